"""The agent and the model that a declaration names. Free text may name a person, so of that only
what is known as an agent or shaped like a model's name is kept.
"""

import re
from collections.abc import Iterable, Sequence

from mcss_gate.authors import UNKNOWN, Author, as_name
from mcss_gate.declared import agents
from mcss_gate.declared.trailers import (
    AIDER_S_PREFIX,
    AS_AUTHOR,
    LEFT_OUT,
    declarations,
    footer_s_agent,
)
from mcss_gate.model_names import agent_name, identify_model

_NO_NAME = frozenset(("default", "auto", "none", "null", "n/a", "llm", "ai", "<synthetic>"))
_WITHOUT_ADDRESS = ("chatgpt", "goose", "tabnine", "zed")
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
        (?:[ ](?:pro|flash|lite|mini|nano|max|codex|coder|turbo|thinking|fast|air
                |sol|terra|luna|astra)\b)*
      | o[1-9](?:-mini|-pro)?\b
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_ADDRESS = re.compile(r"<[^<>]*>|[^\s<>]+@[^\s<>]+\.[A-Za-z]+|\w+://\S+")
_AGENT_AND_MODEL = re.compile(r"([\w.+/-]+(?: [\w.+/-]+){0,2}):(\S.*)")
# After `AGENT:` come a model and then tools: `gpt-5 sparse`, or `Acme Coder 2 sparse`.
_BEFORE_TOOLS = re.compile(r"\S*\d\S*|\S+(?: [A-Z\d]\S*)*")
_BETWEEN_PAIRS = re.compile(r"(?:\s*[,;]\s*|\s+and\s+)(?=[A-Za-z][\w. -]*:\S)")
_STATED_MODEL = re.compile(r"(?i)\bmodels?: *([\w/][^,;()]*)")
_WORD_WITH_A_VERSION = re.compile(r"(?<![\w./:-])[A-Za-z][\w./:-]*\d[\w./:-]*")
_AIDER = re.compile(r"aider \((\S+)\)")


def author_named(agent: object, model: object) -> Author:
    """An author, from fields that are meant for these names."""
    return Author(agents.agent_named(_name(agent)) or agent_name(_name(agent)), _name(model))


def credits_in(
    author: str, message: str, trailers: Sequence[str], addresses: Sequence[str]
) -> list[Author]:
    """The authors that a commit's message names; none if it declares nothing."""
    said = {each[:500] for each in declarations(author, message, trailers, addresses)}
    traces = {each: agent for each in said if (agent := _left_by(each))}
    rest = said.difference(traces)
    credited = {own for each in rest for own in _credits(each, author[:500], addresses)}
    # A link beside `Claude Opus 4.7` is no sign of a second, unknown model.
    others = set(traces.values()) - {each.agent for each in credited}
    return sorted({*credited, *map(Author, others)})


def named(names: Iterable[str]) -> list[str]:
    """The names, each once; `unknown` only if there is no other."""
    return sorted(set(names) - {UNKNOWN}) or [UNKNOWN]


def _left_by(statement: str) -> str | None:
    """The agent whose link, prefix or own trailer this is. None of them names a model."""
    if statement == AIDER_S_PREFIX:
        return "aider"
    name = statement.partition(":")[0].strip().lower()
    return agents.OWN_TRAILERS.get(name) or agents.OWN_LINKS.get(statement.removesuffix(LEFT_OUT))


def _credits(statement: str, author: str, addresses: Sequence[str]) -> list[Author]:
    value = statement.partition(":")[2]
    if agent := footer_s_agent(statement):
        models = _models_in(_ADDRESS.sub(" ", statement))
        return [author_named(agent, model) for model in models or [UNKNOWN]]
    if statement.startswith(AS_AUTHOR):
        if agents.AIDER_AS_AUTHOR.match(author):
            return [Author("aider")]
        value = author
    text = _ADDRESS.sub(" ", value).strip()
    if found := _AIDER.match(text):
        return [author_named("aider", found[1])]
    pairs = [_AGENT_AND_MODEL.fullmatch(each) for each in _BETWEEN_PAIRS.split(text)]
    if all(pairs):
        return [author_named(pair[1], _before_tools(pair[2])) for pair in pairs if pair]
    models = [each.strip() for each in _STATED_MODEL.findall(text)] or _models_in(text)
    names = list(filter(None, [_by_address(value, addresses)]))
    if not names and (models or "@" not in value):  # people share first names with agents
        names = _AGENT.findall(_MODEL.sub(" ", _STATED_MODEL.sub(" ", text))) or [
            agents.agent_named(text) or UNKNOWN
        ]
    names, models = list(dict.fromkeys(names)) or [UNKNOWN], models or [UNKNOWN]
    if len(names) == len(models):
        return list(map(author_named, names, models))
    if 1 in (len(names), len(models)):
        return [author_named(own, model) for own in names for model in models]
    return [
        *(author_named(own, None) for own in names),
        *(author_named(None, own) for own in models),
    ]


def _before_tools(text: str) -> str:
    starts = (pattern.match(text) for pattern in (_MODEL, _BEFORE_TOOLS))
    return max((start[0] for start in starts if start), key=len).rstrip(",;.")


def _models_in(text: str) -> list[str]:
    """Names of the common families in free text, and single words of any other that is known."""
    words = _WORD_WITH_A_VERSION.findall(_MODEL.sub(" ", text))
    found = [*_MODEL.findall(text), *(word for word in words if identify_model(word)[1])]
    return [each.rstrip(".-") for each in found]


def _by_address(text: str, addresses: Sequence[str]) -> str | None:
    usual = (name for name, own in agents.ADDRESSES.items() if agents.address_among(text, own))
    listed = agents.address_among(text, addresses)
    return next(usual, None) or (listed and listed.partition("@")[0])


def _name(value: object) -> str:
    name = as_name(value.strip("\"' ")) if isinstance(value, str) else UNKNOWN
    is_none = name.lower() in (*_NO_NAME, UNKNOWN) or re.search(r"@\S+\.[A-Za-z]", name)
    return UNKNOWN if is_none else name
