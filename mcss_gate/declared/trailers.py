"""The line of a commit that says that an AI helped."""

import re
from collections.abc import Iterator, Sequence

from mcss_gate.declared import agents

USUAL_TRAILERS = ("Assisted-by", "Generated-by")
AS_AUTHOR = "Author: "
_TRAILER = re.compile(r"[ \t]*([\w-]+)[ \t]*:[ \t]*(\S.*)")
_FOOTER = re.compile(r"\W*Generated with (\[.*\]\(https://\S+\)|Claude Code)\s*")
_OPENS_A_MESSAGE = re.compile(r"\s*(?:Date: |[*-] .*[^:\s]\s*$)")
_DENIAL = re.compile(
    r"(?i)(?:no|none|not|nobody|nothing|false|n/?a|-)\.?(?:$|[ ,;:(])(?!.*\b(?:but|except|only)\b)"
)
_COMPILER = re.compile(
    r"""(?ix) (?: protoc | buf | thrift | flatc | bison | yacc | flex | antlr\d? | swig | cython
        | (?:rust-)?c?bindgen | (?:openapi|swagger)[ -]\w+ | datamodel-codegen | sqlc | mockgen
        | controller-gen | go[ ]generate | auto(?:conf|make) | cmake | coccinelle | spatch
        | cookiecutter | copier | alembic | dependabot | renovate )(?![a-z])"""
)
_CO_AUTHORS = ("co-authored-by", "co-developed-by")


def are_usual(trailers: Sequence[str], addresses: Sequence[str]) -> bool:
    return (trailers, addresses) == (USUAL_TRAILERS, agents.USUAL_ADDRESSES)


def declarations(
    author: str, message: str, trailers: Sequence[str], addresses: Sequence[str]
) -> Iterator[str]:
    """Any line after the subject counts, since a squash leaves trailers in the middle.

    Agents' other habits count only beside the usual lists: a policy's own lists replace them.
    """
    names = {trailer.lower().rstrip(":") for trailer in trailers}
    lines = list(_unquoted(message.replace("\r\n", "\n").strip().split("\n")[1:]))
    for found in filter(None, map(_TRAILER.fullmatch, lines)):
        name, value = found[1].lower(), found[2].strip()
        is_listed = name in names and not _names_no_ai(value)
        if is_listed or (name in _CO_AUTHORS and agents.address_among(value, addresses)):
            yield found[0].strip()
    if address := agents.address_among(author, addresses):
        yield f"{AS_AUTHOR}{address}"
    if addresses == agents.USUAL_ADDRESSES and agents.AIDER_AS_AUTHOR.match(author):
        yield f"{AS_AUTHOR}(aider)"
    if are_usual(trailers, addresses):
        yield from (line.strip() for line in lines if _signing_agent(line))


def _names_no_ai(value: str) -> bool:
    """Whether a trailer's value is a denial or a code generator, with no agent named after it."""
    if not (start := _DENIAL.match(value[:300]) or _COMPILER.match(value)):
        return False
    others = re.split(r"[,;+]| and | with ", value[start.end() : 300])[1:]
    return not any(map(agents.agent_named, others))


def _unquoted(lines: list[str]) -> Iterator[str]:
    """The lines that are no example: neither fenced, nor set in from the prose before them."""
    fences = [n for n, line in enumerate(lines) if line.lstrip().startswith(("```", "~~~"))]
    margin, is_fenced, paired = None, False, set(fences[: len(fences) // 2 * 2])
    for number, line in enumerate(lines):
        own = len(line) - len(line.lstrip())
        if number in paired:
            is_fenced = not is_fenced
        elif line.strip() and not is_fenced:
            is_set_in = margin is not None and own > margin
            if not (is_set_in and (_TRAILER.fullmatch(line) or _FOOTER.fullmatch(line[:300]))):
                # A squash sets each message in, below a header or a bullet.
                margin = None if _OPENS_A_MESSAGE.match(line) else own
                yield line


def _signing_agent(line: str) -> str | None:
    if found := _TRAILER.fullmatch(line):
        name = found[1].lower()
        if name in ("made-with", "generated-with"):
            return agents.agent_named(found[2])
        return agents.OWN_TRAILERS.get(name)
    footer = _FOOTER.fullmatch(line[:300])
    return agents.agent_named(footer[1]) if footer else None
