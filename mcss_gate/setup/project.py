"""The files that a whole team shares: the policy, and the workflow for the repository's host."""

import json
import os
import re
import shlex
from contextlib import suppress
from importlib import resources
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.config.keyring import load_keyring
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.errors import ConfigError, GateError
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.git.addresses import addresses_of, plain_address
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import paths, settings
from mcss_gate.setup.origin import installed_from
from mcss_gate.setup.plan import FileChange, Plan

_MADE_BY_SETUP = "mcss-gate setup"
_WORKFLOWS = (".github/workflows", ".gitlab-ci.yml", ".gitlab")
_NO_ADDRESS = "https://github.com/OWNER/mcss-gate"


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
    policy = plan_policy(repository.root, plan)
    if may_edit_tree:
        plan_workflow(repository.root, Kind.WATERMARK in policy.kinds, service, plan)


def plan_policy(root: Path, plan: Plan) -> Policy:
    """Gives the policy that will hold."""
    if not any(os.path.lexists(root / name) for name in spellings_of(POLICY_FILE)):
        watermarks = "on" if _has_keyring() else "off"
        text = _template("policy.yaml").format(watermarks=watermarks)
        said = f"is the policy: disclosure required, notes pushed, watermarks {watermarks}"
        plan.write(FileChange(root / POLICY_FILE, text.encode(), said))
        return parse_policy(text.encode())
    try:
        policy = settings.kept_policy(paths.on_disk([], root))
    except ConfigError:  # doctor's verdict names the line
        return Policy(kinds=())
    if policy.version == 1:
        plan.left.append("The policy takes no exact lines: see `mcss-gate policy upgrade`.")
    elif not policy.pushes_notes:
        plan.left.append(
            "The policy sends no notes. To share exact lines, add `notes: push` to it."
        )
    return policy


def plan_workflow(root: Path, needs_keys: bool, service: str | None, plan: Plan) -> None:
    files = [file for name in _WORKFLOWS for file in (root / name, *(root / name).glob("*.y*ml"))]
    if any("mcss-gate" in plan.text_of(file) for file in files):
        return
    hosts = " ".join(
        address.partition(":")[0] for address in addresses_of(root) if not os.path.isabs(address)
    )
    source, revision = _public_source()
    if "gitlab" in hosts or ("github" not in hosts and (root / ".gitlab-ci.yml").exists()):
        is_first = not os.path.lexists(root / ".gitlab-ci.yml")
        name = ".gitlab-ci.yml" if is_first else ".gitlab/mcss-gate.yml"
        option = f" --service {shlex.quote(service)}" if service else ""
        text = _template("gitlab.yml").format(source=source, revision=revision, option=option)
        plan.left += [f"Add `include: [{name}]` to .gitlab-ci.yml."] * (not is_first)
    elif "github" in hosts or (root / ".github").is_dir():
        name = ".github/workflows/mcss-gate.yml"
        inputs = {"keyring": "${{ secrets.MCSS_GATE_KEYRING }}"} if needs_keys else {}
        inputs |= (
            {"service": json.dumps(service), "token": "${{ secrets.MCSS_GATE_TOKEN }}"}
            if service
            else {}
        )
        given = "".join(f"          {key}: {value}\n" for key, value in inputs.items())
        host, _, place = plain_address(source, root).partition(":")
        source = source if "github" in host else _NO_ADDRESS
        action = f"{place if 'github' in host else 'OWNER/mcss-gate'}@{revision}"
        text = _template("github.yml").format(action=action) + f"        with:\n{given}" * bool(
            given
        )
    else:
        plan.left.append(
            "No remote is on GitHub or GitLab, so there is no workflow. In CI, run "
            "`mcss-gate notes fetch` and `mcss-gate scan --range BASE..HEAD`."
        )
        return
    if not os.path.lexists(root / name):
        plan.write(FileChange(root / name, text.encode(), "judges each pull request"))
        plan.left += [f"In {name}, put the owner of your copy of mcss-gate for OWNER."] * (
            source == _NO_ADDRESS
        )
        secrets = ["MCSS_GATE_KEYRING"] * needs_keys + ["MCSS_GATE_TOKEN"] * bool(service)
        plan.left += (f"Give CI the secret {each}." for each in secrets)


def _public_source() -> tuple[str, str]:
    """A URL from which CI can install it. A local folder is none, but its remote may be."""
    source, revision = installed_from()
    if os.path.isdir(source):
        with suppress(GateError):
            source = decode_path(
                Repository(Path(source)).run("remote", "get-url", "origin")
            ).strip()
    host, colon, place = plain_address(source, os.sep).partition(":")
    is_public = colon and re.fullmatch(r"[\w.-]+\.\w+", host) and re.fullmatch(r"[\w./-]+", place)
    return (f"https://{host}/{place}", revision) if is_public else (_NO_ADDRESS, "main")


def _has_keyring() -> bool:
    try:
        return bool(load_keyring(None).providers)
    except GateError:
        return False


def _template(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")
