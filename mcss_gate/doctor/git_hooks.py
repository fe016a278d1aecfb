"""Whether the hooks that a repository configures are those that git will run."""

import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import yaml

from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.git.repository import Repository
from mcss_gate.integrations.agents.installing import launcher_path
from mcss_gate.integrations.shapes import field, items

STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push")
PRE_COMMIT_FILES = (".pre-commit-config.yaml", ".pre-commit-config.yml")
LEFTHOOK_FILES = ("lefthook.yml", "lefthook.yaml", ".lefthook.yml", ".lefthook.yaml")
_HOOK_IDS = ("mcss-gate", "mcss-gate-disclose", "mcss-gate-commit-msg", "mcss-gate-pre-push")
_CALL = re.compile(r"(?m)^[^#\n]*\bmcss.gate\b")
_INSTALLERS = {"husky": "npx husky", "lefthook": "lefthook install"}


class StageState(NamedTuple):
    manager: str | None
    """The one whose settings have the gate at this stage."""
    is_live: bool
    """Whether the script that git runs leads to the gate."""


def stage_states(root: Path, folder: Path, text_of: Callable[[Path], str]) -> dict[str, StageState]:
    """`folder` is the one that git takes its hooks from."""
    configured, states = _in_pre_commit(text_of(root / name) for name in PRE_COMMIT_FILES), {}
    for stage in STAGES:
        script = text_of(folder / stage) + text_of(folder / f"{stage}.legacy")
        if script and folder.name == "_":  # husky's stubs run the scripts one folder up
            script += text_of(folder.parent / stage)
        in_lefthook = rf"(?m)^{stage}:\s*\n(?:[ \t#].*\n|\s*\n)*?.*mcss-gate"
        managers = {
            "pre-commit": (stage in configured, "hook-impl" in script),
            "lefthook": (
                any(re.search(in_lefthook, text_of(root / name)) for name in LEFTHOOK_FILES),
                "lefthook" in script,
            ),
            "husky": (bool(_CALL.search(text_of(root / ".husky" / stage))), False),
        }
        manager = next((name for name, (has_gate, _) in managers.items() if has_gate), None)
        states[stage] = StageState(
            manager, bool(_CALL.search(script)) or any(map(all, managers.values()))
        )
    return states


def checks(repository: Repository, policy: Policy) -> Iterator[Check]:
    folder, root = repository.git_path("hooks"), repository.root
    try:
        yaml.load("".join(_text(root / name) for name in PRE_COMMIT_FILES), yaml.BaseLoader)
    except yaml.YAMLError:
        yield fault(
            "hooks", f"{PRE_COMMIT_FILES[0]} is not YAML", "Run `pre-commit validate-config`."
        )
        return
    active = set()
    for stage, (manager, is_live) in stage_states(root, folder, _text).items():
        if is_live:
            check = _installed(folder / stage)
            active |= {stage} if check.state == "ok" else set()
            yield check
        elif manager:
            remedy = f"Run `{_INSTALLERS.get(manager, f'pre-commit install --hook-type {stage}')}`."
            yield fault("hooks", f"{stage} is configured, and not installed in {folder}", remedy)
            active.add(stage)  # named once is enough
    actions = {rule.action for rules in policy.rules.values() for rule in rules}
    if not active:
        yield warning("hooks", "no git hook runs the gate here", "Run `mcss-gate setup`.")
        return
    if Action.REQUIRE_DISCLOSURE in actions and active.isdisjoint(("commit-msg", "pre-push")):
        text = "the policy requires disclosure, and no hook here sees a commit's message"
        yield warning("hooks", text, "Add mcss-gate-disclose and mcss-gate-commit-msg.")
    elif "prepare-commit-msg" in active and "commit-msg" not in active:
        text = "leaving the editor makes a commit of the trailer alone, since no hook runs after it"
        yield warning("hooks", text, "Add mcss-gate-commit-msg.")
    if policy.pushes_notes and "pre-push" not in active:
        text = "the policy asks for notes, and no pre-push hook sends them"
        yield warning("hooks", text, "Run `mcss-gate setup`.")


def _installed(file: Path) -> Check:
    if not os.access(file, os.X_OK):
        return fault("hooks", f"git skips {file}, which is not executable", "Run `chmod +x` on it.")
    script = _text(file)
    has_launcher = "share/mcss-gate/bin" in script and launcher_path().exists()
    is_by_name = re.search(r"(?m)^[^#\n]*(?<![\w/])mcss-gate hook", script)
    if is_by_name and not (has_launcher or shutil.which("mcss-gate")):
        remedy = "Put its folder on the PATH, or its full path in the hook."
        return fault("hooks", f"{file} calls mcss-gate, which is not on the PATH", remedy)
    return ok("hooks", f"{file.name} is installed")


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


def _text(file: Path) -> str:
    try:
        return file.read_text("utf-8-sig", errors="replace")
    except OSError:
        return ""
