"""The fixed keys, times and code that the scenarios are made of."""

import json
from datetime import UTC, datetime
from functools import cache

import mcss_gate
from benchmarks.common import SAMPLES, read_corpus

DAY = 86_400
NOW = int(datetime(2025, 6, 15, 12, tzinfo=UTC).timestamp())
TODAY, YESTERDAY = "2025-06-15", "2025-06-14"
BEGUN, RECORDED, CHANGED = NOW - 90 * DAY, NOW - 20 * DAY, NOW - 10 * DAY
"""The times of the first commit on main, of the receipts, and of the first commit on topic."""

_GPT4 = {"id": "gpt4", "name": "Acme Coder", "licence": "Proprietary", "aliases": ["gpt-4.1"]}
_PROVIDERS = [
    {"name": "acme", "key": "1a2b3c4d" * 8, "models": [_GPT4]},
    {"name": "globex", "key": "5e6f7a8b" * 8, "models": [{"id": "gx1"}]},
]
KEYRING = json.dumps({"version": 1, "providers": _PROVIDERS})
_FUNCTION = (
    "def step_{0}(rows):\n    total_{0} = {0}\n    for row_{0} in rows[{0}:]:\n"
    "        total_{0} += row_{0}\n    return total_{0}\n"
)


@cache
def plain(number: int) -> str:
    """One of the sample classes, the shortest first."""
    return sorted((each.source for each in read_corpus(SAMPLES / "classes.jsonl")), key=len)[number]


@cache
def marked(first: int, functions: int = 4, model: str = "gpt4") -> str:
    """Marked functions, numbered from `first`. One is too weak to be attributed alone."""
    source = "\n\n".join(map(_FUNCTION.format, range(first, first + functions)))
    return mcss_gate.embed(source, mcss_gate.parse_keyring(KEYRING), model).source


def note(path: str, lines: str, by_agent: bool = True) -> str:
    """A git-ai note that gives some lines of one file to an agent, or to a person."""
    sessions = {"s_1": {"agent_id": {"tool": "cursor", "model": "gpt-5"}}}
    metadata = json.dumps({"schema_version": "authorship/3.0.0", "sessions": sessions})
    return f"{path}\n  {'s_1' if by_agent else 'h_1'} {lines}\n---\n{metadata}\n"
