"""Whether the hooks that a repository configures are those that git will run."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import yaml

from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.git.repository import Repository
from mcss_gate.integrations.shapes import field, items

_STAGES = {
    "mcss-gate": "pre-commit",
    "mcss-gate-disclose": "prepare-commit-msg",
    "mcss-gate-commit-msg": "commit-msg",
    "mcss-gate-pre-push": "pre-push",
}
_FRAMEWORK = re.compile(r"\b(pre[-_]commit|prek)\b.*hook-impl|hook-impl", re.DOTALL)
_CALL = re.compile(r"(?m)^[^#\n]*\bmcss.gate\b")
_CONFIGS = (".pre-commit-config.yaml", ".pre-commit-config.yml")
_OTHER_MANAGERS = ("lefthook.yml", "lefthook.yaml", ".lefthook.yml")


def checks(repository: Repository, policy: Policy) -> Iterator[Check]:
    folder, root = repository.git_path("hooks"), repository.root
    try:
        configured = _configured(root)
    except yaml.YAMLError:
        yield fault("hooks", f"{_CONFIGS[0]} is not YAML", "Run `pre-commit validate-config`.")
        return
    active = set()
    for stage in _STAGES.values():
        script, for_husky = _text(folder / stage), _text(root / ".husky" / stage)
        if script and folder.name == "_":  # husky's stubs run the scripts one folder up
            script += _text(folder.parent / stage)
        is_plain = bool(_CALL.search(script))
        is_managed = "lefthook" in script and _in_other_manager(root, stage)
        if is_plain or is_managed or (stage in configured and _FRAMEWORK.search(script)):
            check = _installed(folder / stage, script if is_plain else "")
            active |= {stage} if check.state == "ok" else set()
            yield check
        elif stage in configured or _in_other_manager(root, stage) or _CALL.search(for_husky):
            command = "npx husky" if _CALL.search(for_husky) else "lefthook install"
            command = f"pre-commit install --hook-type {stage}" if stage in configured else command
            remedy = f"Run `{command}`."
            yield fault("hooks", f"{stage} is configured, and not installed in {folder}", remedy)
            active.add(stage)  # named once is enough
    actions = {rule.action for rules in policy.rules.values() for rule in rules}
    if not active:
        yield warning(
            "hooks", "no git hook runs the gate here", "`mcss-gate init` shows how to add one."
        )
    elif Action.REQUIRE_DISCLOSURE in actions and active.isdisjoint(("commit-msg", "pre-push")):
        text = "the policy requires disclosure, and no hook here sees a commit's message"
        yield warning("hooks", text, "Add mcss-gate-disclose and mcss-gate-commit-msg.")
    elif "prepare-commit-msg" in active and "commit-msg" not in active:
        text = "leaving the editor makes a commit of the trailer alone, since no hook runs after it"
        yield warning("hooks", text, "Add mcss-gate-commit-msg.")


def _installed(file: Path, script: str) -> Check:
    if not os.access(file, os.X_OK):
        return fault("hooks", f"git skips {file}, which is not executable", "Run `chmod +x` on it.")
    if re.search(r"(?m)^[^#\n/]*\bmcss-gate hook", script) and not shutil.which("mcss-gate"):
        remedy = "Put its folder on the PATH, or its full path in the hook."
        return fault("hooks", f"{file} calls mcss-gate, which is not on the PATH", remedy)
    return ok("hooks", f"{file.name} is installed")


def _configured(root: Path) -> set[str]:
    settings = yaml.load("".join(_text(root / name) for name in _CONFIGS), yaml.BaseLoader)
    stages = set()
    for hook in (hook for repo in items(settings, "repos") for hook in items(repo, "hooks")):
        entry = re.search(r"mcss-gate hook(?:.*--stage[ =](\S+))?", str(field(hook, "entry")))
        stage = (entry[1] or "pre-commit") if entry else _STAGES.get(str(field(hook, "id")))
        own = {
            str(name).replace("push", "pre-push", name == "push") for name in items(hook, "stages")
        }
        own = {"pre-commit" if name == "commit" else name for name in own}
        stages |= (own or {stage}) if stage else set()
    return stages


def _in_other_manager(root: Path, stage: str) -> bool:
    texts = (_text(root / name) for name in _OTHER_MANAGERS)
    return any(re.search(rf"(?m)^{stage}:\n(?:[ \t#].*\n|\n)*?.*mcss-gate", each) for each in texts)


def _text(file: Path) -> str:
    try:
        return file.read_text("utf-8-sig", errors="replace")
    except OSError:
        return ""
