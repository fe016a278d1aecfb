"""The agent and the model that a declaration names. Free text may name a person, so of that only
what is known as an agent or shaped like a model's name is kept.
"""

import re
from collections.abc import Iterable, Sequence

from mcss_gate.authors import UNKNOWN, Author, as_name
from mcss_gate.declared import agents
from mcss_gate.declared.trailers import AS_AUTHOR, declarations

_NO_NAME = frozenset(("default", "auto", "none", "null", "n/a", "llm", "ai", "<synthetic>"))
_OTHER_NAMES = {"droid": "factory", "roo-code": "roo"}
_WITHOUT_ADDRESS = ("chatgpt", "goose", "antigravity", "augment", "tabnine", "zed")
_AGENT = re.compile(
    rf"\b({'|'.join([*agents.ADDRESSES, *_WITHOUT_ADDRESS]).replace('-', '[ -]')})\b", re.IGNORECASE
)
_MODEL = re.compile(
    r"""\b(?:
        (?:claude[ -])? (?:opus|sonnet|haiku) [ -]?\d[\w.-]*
      | claude[ -] (?!code) (?:[a-z]+[ -])? \d[\w.-]* (?:[ ](?:opus|sonnet|haiku)\b)?
      | claude[ -] (?:opus|sonnet|haiku)\b
      | (?:gpt|gemini|gemma|llama|qwen|glm|kimi|deepseek|grok|[a-z]+stral|minimax|composer)
        (?:[ -]?[a-z]?\d[\w.-]* | -(?:oss|coder?|chat|reasoner|large|medium|small|pro)\b[\w.-]*)
        (?:[ ](?:pro|flash|lite|mini|nano|max|codex|coder|turbo|thinking)\b)*
      | o[1-9](?:-mini|-pro)?\b
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_ADDRESS = re.compile(r"<[^<>]*>|[^\s<>]+@[^\s<>]+\.[A-Za-z]+|\w+://\S+")
_AGENT_AND_MODEL = re.compile(r"([\w.+/-]+(?: [\w.+/-]+){0,2}):(\S.*)")
# After `AGENT:` come a model and then tools: `gpt-5 sparse`, or `Acme Coder 2 sparse`.
_BEFORE_TOOLS = re.compile(r"\S*\d\S*|\S+(?: [A-Z\d]\S*)*")
_AIDER = re.compile(r"aider \((\S+)\)")


def author_named(agent: object, model: object) -> Author:
    """An author, from fields that are meant for these names."""
    own = _name(agent).lower().replace(" ", "-")
    return Author(_OTHER_NAMES.get(own) or agents.agent_named(_name(agent)) or own, _name(model))


def credits_in(
    author: str, message: str, trailers: Sequence[str], addresses: Sequence[str]
) -> list[Author]:
    """The authors that a commit's message names; none if it declares nothing."""
    said = declarations(author, message, trailers, addresses)
    return sorted({_credit(statement[:500], author[:500], addresses) for statement in said})


def named(names: Iterable[str]) -> list[str]:
    """The names, each once; `unknown` only if there is no other."""
    return sorted(set(names) - {UNKNOWN}) or [UNKNOWN]


def spelling_key(model: str) -> str:
    """The same for `Claude Opus 4.7` and `claude-opus-4-7`."""
    return re.sub(r"[ ._-]+", "-", model.casefold())


def _credit(statement: str, author: str, addresses: Sequence[str]) -> Author:
    name, _, value = statement.partition(":")
    if agent := agents.OWN_TRAILERS.get(name.strip().lower()):
        return Author(agent)
    if statement.startswith(AS_AUTHOR):
        if agents.AIDER_AS_AUTHOR.match(author):
            return Author("aider")
        value = author
    elif not re.fullmatch(r"[\w-]+\s*", name) or not value:  # a footer
        value = statement
    text = _ADDRESS.sub(" ", value).strip()
    if found := _AIDER.match(text):
        return author_named("aider", found[1])
    if found := _AGENT_AND_MODEL.fullmatch(text):
        starts = (pattern.match(found[2]) for pattern in (_MODEL, _BEFORE_TOOLS))
        model_name = max((start[0] for start in starts if start), key=len)
        return author_named(found[1], model_name.rstrip(",;."))
    model = _MODEL.search(text)
    agent = _by_address(value, addresses)
    if agent is None and (model or "@" not in value):  # people share first names with agents
        mention = _AGENT.search(_MODEL.sub(" ", text))
        agent = mention[1] if mention else agents.agent_named(text)
    return author_named(agent, model and model[0].rstrip(".-"))


def _by_address(text: str, addresses: Sequence[str]) -> str | None:
    usual = (name for name, own in agents.ADDRESSES.items() if agents.address_among(text, own))
    listed = agents.address_among(text, addresses)
    return next(usual, None) or (listed and listed.partition("@")[0])


def _name(value: object) -> str:
    name = as_name(value.strip("\"' ")) if isinstance(value, str) else UNKNOWN
    is_none = name.lower() in (*_NO_NAME, UNKNOWN) or re.search(r"@\S+\.[A-Za-z]", name)
    return UNKNOWN if is_none else name
