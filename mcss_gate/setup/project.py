"""The files that a whole team shares: the policy, and the workflow for the repository's host."""

import os
from pathlib import Path

from mcss_gate.config.keyring import load_keyring
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.errors import ConfigError, GateError
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import settings
from mcss_gate.setup.plan import FileChange, Plan
from mcss_gate.setup.workflow import plan_workflow, template
from mcss_gate.workflows.hosts import WORKFLOW_FOLDERS, Product

_MADE_BY_SETUP = "mcss-gate setup"
_WORKFLOWS = (*WORKFLOW_FOLDERS[Product.FORGEJO], ".gitlab-ci.yml", ".gitlab")
_MIN_VERSION = '# Older releases do not know `watermarks: ci`.\nmin_version: "1.3"\n'


def is_settled(repository: Repository) -> bool:
    """Whether somebody has committed a set-up. A colleague's then changes no project file."""

    def has(text: str, *places: str) -> bool:
        return not repository.attempt("grep", "--quiet", "-F", text, "HEAD", "--", *places)[0]

    policies = spellings_of(POLICY_FILE)
    return has(_MADE_BY_SETUP, *policies) or (
        has("version", *policies) and has("mcss-gate", *_WORKFLOWS)
    )


def plan_project(
    repository: Repository, service: str | None, may_edit_tree: bool, plan: Plan
) -> None:
    plan_workflow(repository, plan_policy(repository.root, plan), service, may_edit_tree, plan)


def plan_policy(root: Path, plan: Plan) -> Policy:
    """Write a policy if there is none, and return the one that will apply."""
    if not any(os.path.lexists(root / name) for name in spellings_of(POLICY_FILE)):
        watermarks, min_version = ("ci", _MIN_VERSION) if _has_keyring() else ("off", "")
        text = template("policy.yaml").format(watermarks=watermarks, min_version=min_version)
        summary = "disclosure required, notes pushed, watermarks"
        summary += " required in CI" if watermarks == "ci" else " off"
        plan.write(FileChange(root / POLICY_FILE, text.encode(), f"is the policy: {summary}"))
        return parse_policy(text.encode())
    try:
        policy = settings.kept_policy(settings.on_disk(root))
    except ConfigError as error:
        plan.left.append(f"The policy cannot be applied: {error}.")
        return Policy(kinds=())
    if not policy.features.judges_all_text:
        plan.left.append("The policy judges only Python: see `mcss-gate policy upgrade`.")
    elif not policy.pushes_notes:
        plan.left.append(
            "The policy sends no notes. To share exact lines, add `notes: push` to it."
        )
    return policy


def _has_keyring() -> bool:
    try:
        return bool(load_keyring(None).providers)
    except GateError:
        return False
