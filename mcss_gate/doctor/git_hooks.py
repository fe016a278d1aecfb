"""Whether the hooks that a repository configures are those that git will run."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import yaml

from mcss_gate.agents.installing import launcher_path
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.git.repository import Repository
from mcss_gate.githooks.managers import PRE_COMMIT_FILES, stage_states, text_in_file

_INSTALLERS = {"husky": "npx husky", "lefthook": "lefthook install"}


def checks(repository: Repository, policy: Policy) -> Iterator[Check]:
    folder, root = repository.git_path("hooks"), repository.root
    try:
        yaml.load("".join(text_in_file(root / name) for name in PRE_COMMIT_FILES), yaml.BaseLoader)
    except yaml.YAMLError:
        yield fault(
            "hooks", f"{PRE_COMMIT_FILES[0]} is not YAML", "Run `pre-commit validate-config`."
        )
        return
    active = set()
    for stage, (manager, is_live) in stage_states(root, folder).items():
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
    script = text_in_file(file)
    has_launcher = "share/mcss-gate/bin" in script and launcher_path().exists()
    is_by_name = re.search(r"(?m)^[^#\n]*(?<![\w/])mcss-gate hook", script)
    if is_by_name and not (has_launcher or shutil.which("mcss-gate")):
        remedy = "Put its folder on the PATH, or its full path in the hook."
        return fault("hooks", f"{file} calls mcss-gate, which is not on the PATH", remedy)
    return ok("hooks", f"{file.name} is installed")
