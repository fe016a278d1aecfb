"""What has changed since an earlier audit. Both are read from `audit.json`, of any release."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.authors import UNKNOWN, Author, as_name
from mcss_gate.config.policy import Policy
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.model_names import model_key
from mcss_gate.source.decoding import decode_text

_MOST_BYTES = 1 << 30
_START_BYTES = 4096
_Lines = tuple[int, int]
"""With evidence, and living."""


class Summary:
    """As much of one audit as is compared."""

    def __init__(self, data: Any) -> None:
        self.date, self.version = as_name(data["date"]), as_name(data["tool_version"])
        self.languages = as_name(data.get("languages", "python"))
        self.follows_lines = data.get("follows_lines") is True
        self.providers: set[str] = set()
        self.models: dict[str, str] = {}
        """Each one name, under its key."""
        self.blocked: set[tuple[str, str, str, str]] = set()
        """A repository, a kind, a path, and a commit or else a model."""
        self.commits: dict[str, str | None] = {}
        self.lines: dict[str, dict[Kind, _Lines]] = {}
        for each in (each for each in data["repositories"] if not each["error"]):
            name = str(each["repository"])
            self.commits[name] = each["commit"] and as_name(each["commit"])
            kinds = (kind for kind in Kind if each.get(kind))
            self.lines[name] = {
                k: (int(each[k]["lines"]), int(each["living_lines"])) for k in kinds
            }
        for use in data["usage"] if "usage" in data else _usage_of_a_first_release(data):
            self.providers.add(str(use["provider"]))
            self.models[model_key(use["model"])] = str(use["model"])
        for kind, entries in zip(Kind, ("findings", "receipts", "declared"), strict=True):
            for each in (each for each in data.get(entries, ()) if each["action"] == "block"):
                marks = each["commits"] if kind is Kind.DECLARED else [each["model"]]
                paths = each.get("paths", [each["path"]])
                self.blocked |= {(each["repository"], kind, p, m) for p in paths for m in marks}


def read_earlier(file: str) -> Summary:
    """Raises ConfigError, which names the file."""
    try:
        parsed = json.loads(decode_text(_read_json_object(file)).text)
        if parsed["version"] != 1:
            raise ConfigError(f"the earlier audit {file} is of a later format; upgrade mcss-gate")
        return Summary(parsed)
    except (
        AttributeError,
        LookupError,
        OverflowError,
        RecursionError,
        SourceError,
        TypeError,
        ValueError,
    ):
        raise ConfigError(f"the earlier audit {file} is damaged, or is no audit.json") from None


def _read_json_object(file: str) -> bytes:
    """Read the file, unless its size or its first bytes show that it cannot be an audit."""
    too_large = ConfigError(f"the earlier audit {file} is larger than the limit of 1 GiB")
    try:
        with Path(file).expanduser().open("rb") as stream:
            if os.fstat(stream.fileno()).st_size > _MOST_BYTES:
                raise too_large
            start = stream.read(_START_BYTES)
            # A byte order mark and the zeros of UTF-16 are ignored here.
            if not b"".join(start.translate(None, b"\0\xef\xbb\xbf\xfe\xff").split()).startswith(
                b'{"'
            ):
                raise ValueError
            rest = stream.read(_MOST_BYTES)
    except OSError as error:
        raise ConfigError(f"cannot read the earlier audit {file}: {error.strerror}") from None
    if len(start) + len(rest) > _MOST_BYTES:  # a pipe has no size
        raise too_large
    return start + rest


def compared(old: Summary, data: Any) -> dict[str, Any]:
    """`data` is today's audit."""
    new = Summary(data)
    # One clone of each release is one repository, whatever their folders are called.
    is_one = len(old.lines) == len(new.lines) == 1
    names = {name: next(iter(old.lines)) if is_one else name for name in new.lines}
    names = {name: then for name, then in names.items() if then in old.lines}
    known = {_identity(*each) for each in old.blocked}
    fresh = {each for each in new.blocked if _identity(names.get(each[0]), *each[1:]) not in known}
    return {
        "date": old.date,
        "tool_version": old.version,
        "new_providers": sorted(new.providers - old.providers - {UNKNOWN}),
        "new_models": sorted(
            {new.models[key] for key in new.models.keys() - old.models.keys()} - {UNKNOWN}
        ),
        "new_breaches": [own for each in data["breaches"] if (own := _new_part(each, fresh))],
        "shares": _moves([*old.lines.values()], [*new.lines.values()]),
        "repositories": [
            {
                "repository": name,
                "earlier_commit": old.commits[then],
                "shares": _moves([old.lines[then]], [new.lines[name]]),
            }
            for name, then in names.items()
        ],
        "new_repositories": sorted(new.lines.keys() - names.keys()),
        "gone_repositories": sorted(old.lines.keys() - names.values()),
        "caveats": list(_caveats(old, new, len(names))),
        "error": None,
    }


def _identity(repository: str | None, kind: str, path: str, mark: str) -> tuple[str | None, ...]:
    """A commit that was blocked before is no new breach where its lines have moved."""
    return repository, kind, None if kind == Kind.DECLARED else path, mark


def _new_part(breach: Any, fresh: set[tuple[str, str, str, str]]) -> Any:
    own = [
        (path, mark)
        for name, kind, path, mark in fresh
        if (name, kind) == (breach["repository"], breach["kind"])
    ]
    is_declared, commits = breach["kind"] == Kind.DECLARED, set(breach["commits"])
    own = [(path, mark) for path, mark in own if not is_declared or mark in commits]
    paths = sorted({path for path, _ in own}.intersection(breach["paths"]))
    part = {"paths": paths} | (
        {"commits": sorted({mark for _, mark in own})} if is_declared else {}
    )
    return paths and {name: value for name, value in (breach | part).items() if name != "lines"}


def _moves(old: list[dict[Kind, _Lines]], new: list[dict[Kind, _Lines]]) -> dict[str, Any]:
    """For the kinds that both looked for."""
    moves = {}
    for kind in Kind:
        sides = [[each[kind] for each in side if kind in each] for side in (old, new)]
        if all(sides):
            before, after = (_share(*map(sum, zip(*side, strict=True))) for side in sides)
            points = round(after["percent"] - before["percent"], 2)
            moves[str(kind)] = {"before": before, "after": after, "points": points}
    return moves


def _share(lines: int, living: int) -> dict[str, float]:
    return {
        "lines": lines,
        "living_lines": living,
        "percent": round(100 * lines / max(living, 1), 2),
    }


def _caveats(old: Summary, new: Summary, shared: int) -> Iterator[str]:
    if old.follows_lines != new.follows_lines:
        which, remedy = ("The earlier", "without") if old.follows_lines else ("This", "with")
        yield (
            f"The two audits used different methods. {which} audit followed lines through "
            "formatting, moves and reverts, and the other did not, so figures can differ although "
            f"the code is the same. For a like comparison, run this one {remedy} --no-follow."
        )
    if old.languages != new.languages:
        yield f"The earlier audit had --languages {old.languages}, so it counted other lines."
    kinds = [{kind for own in each.lines.values() for kind in own} for each in (old, new)]
    for kind in sorted(kinds[0] ^ kinds[1]):
        yield f"Only one of the two audits looked for the kind `{kind}`."
    if not shared == len(old.lines) == len(new.lines):
        yield "The two audits did not read the same repositories."
    if old.version != new.version:
        yield f"The earlier audit is of mcss-gate {old.version}, which may read commits otherwise."


def _usage_of_a_first_release(data: Any) -> Iterator[dict[str, str]]:
    """Those before `usage` only have the names on each entry."""
    marks = (each for each in data["findings"] if each.get("still_there", True))
    authors = {Author("", each["model_name"] or each["model"], each["provider"]) for each in marks}
    authors |= {Author(e["source"], e["model"], e["provider"]) for e in data.get("receipts", ())}
    for each in data.get("declared", ()):
        authors |= {Author(agent, model) for agent in each["agents"] for model in each["models"]}
    for author in map(Policy().identified, authors):
        yield {"provider": author.provider or UNKNOWN, "model": author.canonical or author.model}
