"""Whether git's hooks reach the gate, and whether other tools' hooks still run beside it."""

import os
import re
import subprocess
from collections.abc import Iterator

from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.doctor import probing
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.git.repository import Repository
from mcss_gate.githooks import managers
from mcss_gate.githooks.routes import (
    CONFIG,
    FIRST_GIT_WITH_CONFIG_HOOKS,
    Route,
    Routes,
    has_config_hooks,
    is_our_script,
)
from mcss_gate.githooks.scripts import STAGES, config_hook_name, hooks_to_forward
from mcss_gate.githooks.watching import was_set_up
from mcss_gate.programs import program_folders
from mcss_gate.version import __version__

_RUN_SETUP = "Run `mcss-gate setup`."
_INSTALLERS = {"husky": "npx husky", "lefthook": "lefthook install"}
_MOST_OUTPUT = 200


def checks(repository: Repository, policy: Policy, runs_hooks: bool) -> Iterator[Check]:
    """Without `runs_hooks`, only the hooks' files and settings are read."""
    routes, covered = Routes(repository), set()
    if (file := routes.pre_commit_file) and routes.pre_commit_settings is None:
        text = f"{file.name} cannot be parsed, so its hooks do not run"
        yield fault("hooks", text, "Run `pre-commit validate-config`.")
        return
    for stage in STAGES:
        if check := _stage_check(routes, stage, runs_hooks):
            covered.add(stage)
            yield check
    yield from _missing_stages(covered, policy)
    yield from _bypasses(routes)
    yield from _other_tools(routes)


def _stage_check(routes: Routes, stage: str, runs_hooks: bool) -> Check | None:
    """Return None for a stage at which nobody has asked for the gate."""
    configured, script = routes.to_gate(stage), routes.folder / stage
    installed = [route for route in configured if route.is_installed]
    is_expected = was_set_up(routes.root)
    if runs_hooks and (installed or (is_expected and routes.scripts(stage))):
        probe = probing.run_hook(routes, stage)
        if probe.versions or installed:
            return _probe_check(stage, installed, probe)
    elif installed:
        return ok("hooks", f"{stage} is installed")
    if managers.script_entry(managers.text_in_file(script)):
        return fault(
            "hooks", f"git skips {script}, which is not executable", "Run `chmod +x` on it."
        )
    if configured:
        manager = configured[0].via
        installer = _INSTALLERS.get(manager, f"pre-commit install --hook-type {stage}")
        text = (
            f"{manager} has the gate at {stage}, but its hook is not installed in {routes.folder}"
        )
        return fault("hooks", text, f"Run `{installer}`, or `mcss-gate setup`.")
    if routes.repository.settings(rf"hook\.{config_hook_name(stage)}\.command"):
        if not has_config_hooks():
            text = f"the gate's {stage} hook is in git's configuration, which this git ignores"
            return fault("hooks", text, "Upgrade git to 2.54, or run `mcss-gate setup` again.")
        remedy = f"Unset hook.{config_hook_name(stage)}.enabled and hook.{stage}.enabled."
        return fault("hooks", f"git's configuration turns the gate's {stage} hook off", remedy)
    if is_expected:
        return fault("hooks", f"{stage} does not run the gate in this clone", _RUN_SETUP)
    return None


def _probe_check(stage: str, installed: list[Route], probe: probing.Probe) -> Check:
    ways = " and ".join(route.via for route in installed) or "a script of yours"
    if not probe.versions:
        last_lines = " ".join(probe.output.split())[-_MOST_OUTPUT:]
        text = f"git ran {stage}, and it did not reach this mcss-gate through {ways}"
        text += f"; it printed: {last_lines}" if last_lines else ""
        if any(route.entry.is_pinned for route in installed):
            return warning("hooks", text, "Set mcss-gate's `rev` to version 1.3 or later.")
        if "no matching staged files" in probe.output:  # lefthook, with an entry of version 1.2
            return warning("hooks", f"lefthook runs {stage} only when files are staged", _RUN_SETUP)
        return fault("hooks", text, f"{_RUN_SETUP} If this remains, fix what stops the hook.")
    if other := next((version for version in probe.versions if version != __version__), None):
        text = f"{stage} starts mcss-gate {other}, and this is {__version__}"
        return warning("hooks", text, "Run `mcss-gate setup` with the version that you want.")
    if not any(route.entry.is_reliable for route in installed) and installed:
        return warning("hooks", f"{ways} can skip the gate at {stage}", _RUN_SETUP)
    if sum(route.entry.is_reliable for route in installed) > 1:
        return warning("hooks", f"{stage} runs the gate twice, through {ways}", _RUN_SETUP)
    return ok("hooks", f"{stage} is installed, and git reached the gate through {ways}")


def _missing_stages(covered: set[str], policy: Policy) -> Iterator[Check]:
    if not covered:
        yield warning("hooks", "no git hook runs the gate here", _RUN_SETUP)
        return
    actions = {rule.action for rules in policy.rules.values() for rule in rules}
    if Action.REQUIRE_DISCLOSURE in actions and covered.isdisjoint(("commit-msg", "pre-push")):
        text = "the policy requires disclosure, and no hook here sees a commit's message"
        yield warning("hooks", text, _RUN_SETUP)
    elif "prepare-commit-msg" in covered and "commit-msg" not in covered:
        text = (
            "without a commit-msg hook, quitting the editor commits a message of just the trailer"
        )
        yield warning("hooks", text, _RUN_SETUP)
    if policy.pushes_notes and "pre-push" not in covered:
        yield warning(
            "hooks", "the policy asks for notes, and no pre-push hook sends them", _RUN_SETUP
        )


def _bypasses(routes: Routes) -> Iterator[Check]:
    """Yield the programs on this machine that commit and push without running our hooks."""
    if (routes.root / ".jj").is_dir():
        text = "Jujutsu runs no git hooks, so `jj commit` and `jj git push` skip the gate"
        remedy = "Run `mcss-gate scan --range` before a push, and `mcss-gate notes push` after it."
        yield warning("hooks", text, remedy)
    if any(route.via == CONFIG for stage in STAGES for route in routes.to_gate(stage)):
        for program in _old_gits():
            text = f"{program} is older than git 2.54, so a program that uses it skips the gate"
            remedy = (
                "If your editor uses it, run `mcss-gate setup` with its folder first on the PATH."
            )
            yield warning("hooks", text, remedy)


def _old_gits() -> Iterator[str]:
    name = "git.exe" if os.name == "nt" else "git"
    files = (os.path.realpath(os.path.join(folder, name)) for folder in program_folders())
    for program in filter(lambda file: os.access(file, os.X_OK), dict.fromkeys(files)):
        answer = subprocess.run([program, "version"], capture_output=True, text=True, check=False)
        version = tuple(map(int, re.findall(r"\d+", answer.stdout)[:2]))
        if version and version < FIRST_GIT_WITH_CONFIG_HOOKS:
            yield program


def _other_tools(routes: Routes) -> Iterator[Check]:
    """Yield the hooks of other tools that no longer run because of ours."""
    if routes.is_forwarding:
        for name in hooks_to_forward(routes.user_folder):
            if not (routes.folder / name).exists():
                yield fault("hooks", f"git does not run {routes.user_folder / name}", _RUN_SETUP)
    scripts = routes.scripts("pre-push")
    uploads = any("lfs pre-push" in managers.text_in_file(file) for file in scripts)
    if any(map(is_our_script, scripts)) and not uploads and (routes.git_folder / "lfs").is_dir():
        text = "the pre-push hook of version 1.2 keeps Git LFS from uploading large files"
        yield fault("hooks", text, "Run `mcss-gate setup`, and then `git lfs push --all origin`.")
