"""One name for each model, agent and provider, however agents, gateways and commits spell it."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

_CONTEXT = r"(?i)\s*(?:\[\d+[km]\]|\(\d+[km](?: context)?\))$"
_PRIVATE_PARTS = (
    (r"arn:[\w-]+:[\w-]+:[\w-]*:\d*:", ""),
    (r"\w+://[^/\s]*/|(?<![^/])(?:projects|locations|subscriptions|resourceGroups)/[^/]+/", ""),
    (r"(?<![^/])accounts/(?!fireworks/)[^/]+/", ""),
    (r"((?<![^/])ft:[^:]+):.*", r"\1"),  # an organisation's name follows
    (r"\d{10,}", "..."),
)

_REGION = r"^(?:us|eu|apac|global|jp|au|ca|in|us-gov)\."
_DATE = r"(?:20\d\d-?[01]\d-?[0-3]\d|[01]\d-20\d\d)"
# In order. Each takes off what a route adds, or settles a spelling.
_RESPELLINGS = (
    (
        r":(?:latest|free|nitro|floor|beta|online|exacto|cloud)$|@(?:default|latest)$|\.gguf$|-maas$",
        "",
    ),
    (rf"[-@]{_DATE}(?:-v\d(?::\d)?)?(?=$|[-:@])|-v1:\d(?=$|:)", ""),
    (r"^([^-]+-.*[^\d]{2})-v1$", r"\1"),
    (r":\d+k$|-latest$|-(?:0[1-9]|1[0-2])-?[0-3]\d$", ""),
    (r"(?<=v\d):(?=\d)|(?<=\d)p(?=\d)", "."),
    (r"[-\s_:@]+", "-"),
    (r"^(?=(?:opus|sonnet|haiku)\b)", "claude-"),
    (r"^gpt-?35\b", "gpt-3.5"),
    (r"^(?!c4ai)([a-z]{3,})(?=\d)", r"\1-"),
    (r"^llama-v(?=\d)", "llama-"),
    (r"(?<![\d.])(\d)-(\d)(?=$|-(?!\d\b))", r"\1.\2"),
    (r"^claude-([4-9][\d.]*)-([a-z]+)", r"claude-\2-\1"),
    (r"^claude-([a-z]+)-(3[\d.]*)", r"claude-\2-\1"),
    (r"^(claude-[a-z]+-\d)\.0\b", r"\1"),
)

OwnFamilies = tuple[tuple[str, str], ...]
"""A policy's own families, each with its provider."""


class Families(NamedTuple):
    """The table of who makes what."""

    makers_of_models: dict[str, str]
    makers_of_agents: dict[str, str]
    providers: dict[str, str]
    """Each spelling, with its provider."""
    routes: list[str]
    route_prefixes: list[str]


@cache
def families() -> Families:
    import tomllib

    table = tomllib.loads(Path(__file__).with_name("model_families.toml").read_text("utf-8"))
    listed = table["providers"].items()
    models, agents, others = (
        {each: provider for provider, own in listed for each in own.get(field, ())}
        for field in ("families", "agents", "also")
    )
    providers = others | {provider: provider for provider, _ in listed}
    return Families(models, agents, providers, table["routes"], table["route_prefixes"])


@lru_cache(maxsize=1 << 12)
def identify_model(name: str, own: OwnFamilies = ()) -> tuple[str, str | None]:
    """A model's one name and its provider. A name of no known family is kept as it is."""
    readings = list(_readings(name))
    for (family, maker), candidate in product(own, readings):
        key, wanted = as_key(candidate), as_key(family if "*" in family else _respelled(family))
        if fnmatchcase(key, wanted) or key.startswith(f"{wanted}-"):
            return candidate, maker
    for candidate in readings:
        if provider := _maker_of(candidate):
            return candidate.replace(".", "-") if provider == "anthropic" else candidate, provider
    return without_context(name), None


def model_key(name: str, own: OwnFamilies = ()) -> str:
    """What is compared of a name or a pattern: the same for all spellings of one model."""
    return as_key(name if "*" in name else identify_model(name, own)[0])


def as_key(name: str) -> str:
    return re.sub(r"[-\s_.:]+|(?<=[a-z]{3})(?=\d)", "-", name.lower()).replace("[", "(")


def agent_name(name: str) -> str:
    """An agent's one name, as `claude` for `Claude Code`."""
    own = re.sub(r"[\s_]+", "-", name.strip().lower())
    bare = re.sub(r"^(?:github|openai|google)-|(?:-(?:code|cli|agent|ai))+$", "", own)
    bare = {"droid": "factory"}.get(bare, bare)
    return bare if bare in families().makers_of_agents else own


def provider_name(name: str) -> str:
    own = re.sub(r"[\s_.]+", "-", name.strip().lower())
    return families().providers.get(own) or families().providers.get(own.removesuffix("-ai"), own)


def _readings(name: str) -> Iterator[str]:
    """What may be the model's own name in it, the likeliest first."""
    table, parts = families(), public_name(without_context(name)).strip().lower().split("/")
    part = re.sub(_REGION, "", parts[-1])
    vendor, dot, rest = part.partition(".")
    if dot and vendor in table.providers:  # as Bedrock has it
        yield from (_respelled(rest), _respelled(f"{vendor}-{rest}"))
    for prefix, maker in (table.providers | dict.fromkeys(table.route_prefixes)).items():
        if part.startswith(f"{prefix}-"):
            rests = _readings(part.removeprefix(f"{prefix}-"))
            # deepseek-llama is not Meta's.
            yield from (rest for rest in rests if maker in (None, _maker_of(rest)))
    yield _respelled(part.replace("ft:", "", 1) + "-ft" * part.startswith("ft:"))


def _respelled(name: str) -> str:
    for pattern, replacement in _RESPELLINGS:
        name = re.sub(pattern, replacement, name)
    return name.strip("-")


def _maker_of(name: str) -> str | None:
    words, makers = name.split("-"), families().makers_of_models
    keys = (
        *(f"*{word}" for word in words),
        "-".join(words[:2]),
        words[0],
        words[0].rstrip("0123456789."),
    )
    return next(filter(None, map(makers.get, keys)), None)


def without_context(name: str) -> str:
    """The name without the size of its context, as in `claude-sonnet-4-6[1m]`."""
    return re.sub(_CONTEXT, "", name) if name.endswith(("]", ")")) else name


@lru_cache(maxsize=1 << 12)
def public_name(name: str) -> str:
    """The name without the account, project or host that serves it: fit for a commit."""
    for pattern, replacement in _PRIVATE_PARTS:
        name = re.sub(pattern, replacement, name)
    return name
