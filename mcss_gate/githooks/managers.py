"""Reading the settings of the hook managers: pre-commit, prek, lefthook and husky."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from mcss_gate.agents.json_text import JsonText
from mcss_gate.githooks.scripts import STAGES
from mcss_gate.shapes import field, items, strings_in

_PRE_COMMIT_FILES = (".pre-commit-config.yaml", ".pre-commit-config.yml")
_PUBLISHED_IDS = ("mcss-gate", "mcss-gate-disclose", "mcss-gate-commit-msg", "mcss-gate-pre-push")
_LEFTHOOK_NAMES = ("lefthook", ".lefthook", ".config/lefthook")
_LEFTHOOK_SUFFIXES = (".yml", ".yaml", ".json", ".jsonc", ".toml")
_SIGNATURES = {
    "pre-commit": "hook-impl",
    "lefthook": "call_lefthook",
    "simple-git-hooks": "SKIP_SIMPLE_GIT_HOOKS",
}
_CALL = re.compile(r"""(?m)^[^#\n]*\bmcss.gate(?:\.exe)?['"]? +(?:hook|scan)\b""")
_EXIT = re.compile(r"(?m)^[^#\n]*\b(?:exit +0|exec +[\w./$\"])|^\s*exit\s*$")


class Entry(NamedTuple):
    """A place in a manager's settings that runs the gate."""

    is_reliable: bool = True
    """False if the manager may skip the entry although there is something to check."""
    is_pinned: bool = False
    """True if the manager installs its own copy of mcss-gate, which may be of any version."""


def text_in_file(file: Path) -> str:
    try:
        return file.read_text("utf-8-sig", errors="replace")
    except OSError:
        return ""


def parse_settings(text: str, suffix: str) -> Any:
    """Parse YAML, JSON or TOML, as the file's suffix says. Raises ValueError."""
    try:
        if suffix == ".toml":
            return tomllib.loads(text)
        return JsonText(text).value if suffix.startswith(".json") else yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(str(error)) from None


def settings_in(file: Path | None) -> Any:
    """Return a manager's settings, or None if the file is missing or damaged."""
    try:
        return parse_settings(text_in_file(file), file.suffix) if file else None
    except ValueError:
        return None


def manager_of(script: str) -> str | None:
    """Return the manager that generated this hook. prek counts as pre-commit."""
    return next((name for name, signature in _SIGNATURES.items() if signature in script), None)


def script_entry(script: str) -> Entry | None:
    """Return the call of the gate in a hand-written hook, if it has one."""
    call = _CALL.search(script)
    return call and Entry(is_reliable=not _EXIT.search(script, 0, call.start()))


def pre_commit_file(root: Path, launchers: str, is_prek: bool) -> Path | None:
    """Return the settings file that the installed hooks name, or else the usual one."""
    named = re.findall(r"""--config[= ]['"]?([^\s'")]+)""", launchers)
    usual = ["prek.toml", *_PRE_COMMIT_FILES] if is_prek else [*_PRE_COMMIT_FILES, "prek.toml"]
    return _first_file(root, [*named, *usual])


def pre_commit_hooks(settings: Any) -> Iterator[Any]:
    for repo in items(settings, "repos"):
        yield from items(repo, "hooks")


def is_gate(hook: Any) -> bool:
    """Return whether a hook of pre-commit's settings runs the gate."""
    return _stage_of(hook) is not None


def pre_commit_entry(settings: Any, stage: str) -> Entry | None:
    for hook in filter(is_gate, pre_commit_hooks(settings)):
        stages = [f"pre-{s}" if s in ("push", "commit") else s for s in items(hook, "stages")]
        if stage in (stages or [_stage_of(hook)]):
            return Entry(is_pinned=field(hook, "entry") is None)
    return None


def _stage_of(hook: Any) -> str | None:
    if call := re.search(r"mcss-gate hook(?:.*--stage[ =]([\w-]+))?", str(field(hook, "entry"))):
        return call[1] or "pre-commit"
    return dict(zip(_PUBLISHED_IDS, STAGES, strict=True)).get(str(field(hook, "id")))


def lefthook_file(root: Path, is_local: bool = False) -> Path | None:
    """Return lefthook's shared settings, or the user's own that override them."""
    if not is_local and (named := os.environ.get("LEFTHOOK_CONFIG")):
        return _first_file(root, [named])
    stems = [f"{name}-local" if is_local else name for name in _LEFTHOOK_NAMES]
    return _first_file(root, [stem + suffix for suffix in _LEFTHOOK_SUFFIXES for stem in stems])


def lefthook_jobs(settings: Any, stage: str) -> dict[str, Any]:
    """Return the commands, scripts and jobs of one stage, by name."""
    jobs: dict[str, Any] = {}
    for kind in ("commands", "scripts"):
        named = field(settings, stage, kind)
        jobs |= named if isinstance(named, dict) else {}
    for job in items(settings, stage, "jobs"):
        jobs[str(field(job, "name") or field(job, "run") or field(job, "script"))] = job
    return jobs


def runs_gate(job: Any) -> bool:
    return any(map(_CALL.search, strings_in(job)))


def lefthook_entry(jobs: dict[str, Any], stage: str) -> Entry | None:
    """Without `files`, lefthook skips pre-push if the current branch has nothing to push."""
    job = next(filter(runs_gate, jobs.values()), None)
    return job and Entry(is_reliable=stage != "pre-push" or bool(field(job, "files")))


def husky_folder(root: Path, hooks: Path) -> Path | None:
    """Return the folder with the project's husky scripts. `hooks` is the one that git uses."""
    if hooks.name == "_" and hooks.is_relative_to(root):
        return hooks.parent
    if hooks.is_relative_to(root) and (hooks / "_/husky.sh").is_file():  # husky 5 to 8
        return hooks
    folders = (root / ".husky", *sorted(root.glob("*/.husky")), *sorted(root.glob("*/*/.husky")))
    return next((f for f in folders if f.is_dir() and "node_modules" not in f.parts), None)


def _first_file(root: Path, names: list[str]) -> Path | None:
    return next((root / name for name in names if (root / name).is_file()), None)
