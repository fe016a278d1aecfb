"""Whether each of git's hooks leads to the gate: by itself, or through a manager."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import yaml

from mcss_gate.shapes import field, items

STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push")
PRE_COMMIT_FILES = (".pre-commit-config.yaml", ".pre-commit-config.yml")
LEFTHOOK_FILES = ("lefthook.yml", "lefthook.yaml", ".lefthook.yml", ".lefthook.yaml")
_HOOK_IDS = ("mcss-gate", "mcss-gate-disclose", "mcss-gate-commit-msg", "mcss-gate-pre-push")
_CALL = re.compile(r"(?m)^[^#\n]*\bmcss.gate\b")


class StageState(NamedTuple):
    manager: str | None
    """The one whose settings have the gate at this stage."""
    is_live: bool
    """Whether the script that git runs leads to the gate."""


def text_in_file(file: Path) -> str:
    try:
        return file.read_text("utf-8-sig", errors="replace")
    except OSError:
        return ""


def stage_states(
    root: Path, folder: Path, text_of: Callable[[Path], str] = text_in_file
) -> dict[str, StageState]:
    """`folder` is the one that git takes its hooks from."""
    configured, states = _in_pre_commit(text_of(root / name) for name in PRE_COMMIT_FILES), {}
    lefthook = [text_of(root / name) for name in LEFTHOOK_FILES]
    for stage in STAGES:
        script = text_of(folder / stage) + text_of(folder / f"{stage}.legacy")
        if script and folder.name == "_":  # husky's stubs run the scripts one folder up
            script += text_of(folder.parent / stage)
        in_lefthook = rf"(?m)^{stage}:\s*\n(?:[ \t#].*\n|\s*\n)*?.*mcss-gate"
        managers = {
            "pre-commit": (stage in configured, "hook-impl" in script),
            "lefthook": (
                any(re.search(in_lefthook, text) for text in lefthook if text),
                "lefthook" in script,
            ),
            "husky": (bool(_CALL.search(text_of(root / ".husky" / stage))), False),
        }
        manager = next((name for name, (has_gate, _) in managers.items() if has_gate), None)
        states[stage] = StageState(
            manager, bool(_CALL.search(script)) or any(map(all, managers.values()))
        )
    return states


def _in_pre_commit(texts: Iterator[str]) -> set[str]:
    try:
        settings = yaml.load("".join(texts), yaml.BaseLoader)
    except yaml.YAMLError:
        return set()
    stages, by_id = set(), dict(zip(_HOOK_IDS, STAGES, strict=True))
    for hook in (hook for repo in items(settings, "repos") for hook in items(repo, "hooks")):
        entry = re.search(r"mcss-gate hook(?:.*--stage[ =]([\w-]+))?", str(field(hook, "entry")))
        stage = (entry[1] or "pre-commit") if entry else by_id.get(str(field(hook, "id")))
        own = {
            f"pre-{name}" if name in ("push", "commit") else name
            for name in map(str, items(hook, "stages"))
        }
        stages |= (own or {stage}) if stage else set()
    return stages
