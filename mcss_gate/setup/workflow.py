"""The workflow that `setup` writes for the repository's host."""

import json
import os
import re
import shlex
from importlib import resources

from mcss_gate.attribution import Kind
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Policy
from mcss_gate.connection import TOKEN_VARIABLE
from mcss_gate.doctor import workflow as inspection
from mcss_gate.errors import ConfigError
from mcss_gate.git.repository import Repository
from mcss_gate.setup.plan import FileChange, Plan
from mcss_gate.workflows import gitlab
from mcss_gate.workflows.actions import WORKFLOW_NAME, gate_steps
from mcss_gate.workflows.files import ProjectFiles
from mcss_gate.workflows.hosts import Host, Product, default_branch_of, host_of
from mcss_gate.workflows.source import Source, public_source

_NO_HOST = (
    "No remote is on a host, so there is no workflow. Run `mcss-gate init --workflow` when there "
    "is one, or in CI run `mcss-gate notes fetch` and `mcss-gate scan --range BASE..HEAD`."
)


def plan_workflow(
    repository: Repository, policy: Policy, service: str | None, may_write: bool, plan: Plan
) -> None:
    """Write a workflow if the project has none, and report whatever would keep it from running."""
    host, files = host_of(repository), ProjectFiles(repository.root)
    secrets = _secrets(policy, service)
    planned: dict[str, str] = {}
    if may_write and host.product is Product.GITLAB:
        planned = _gitlab_job(files, host, default_branch_of(repository), service)
    elif may_write and (folder := host.workflow_folder(repository.root)):
        if not any(gate_steps(files, folder)):
            text = _actions_workflow(host, default_branch_of(repository), secrets, service)
            planned = {f"{folder}/{WORKFLOW_NAME}": text}
    elif may_write and not (host.product or host.address):
        plan.left.append(_NO_HOST)
    planned = {n: text for n, text in planned.items() if not os.path.lexists(files.root / n)}
    for name, text in planned.items():
        plan.write(FileChange(files.root / name, text.encode(), "judges each pull request"))
        plan.left += _next_steps(name, host, secrets)
    if service or may_write:
        for check in inspection.checks(repository, policy, service or policy.service, planned):
            plan.left += [f"CI: {check.text}. {check.remedy}"] * (check.state != "ok")


def template(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _secrets(policy: Policy, service: str | None) -> dict[str, str]:
    """Return the Action's inputs that take a secret, each with the secret's name."""
    secrets = {"keyring": KEYRING_VARIABLE} if Kind.WATERMARK in policy.kinds else {}
    return secrets | ({"token": TOKEN_VARIABLE} if service or policy.service else {})


def _next_steps(name: str, host: Host, secrets: dict[str, str]) -> list[str]:
    steps = [f"Give CI the secret {each}." for each in secrets.values()]
    if secrets and host.product is Product.GITLAB:
        steps.append("Do not protect those CI/CD variables, or only protected branches get them.")
    if name == gitlab.MAIN_FILE:
        steps.append(
            f"{name} takes the place of Auto DevOps. If the project uses that, or keeps its "
            "pipeline in another file, move the job into that pipeline."
        )
    elif host.product in (Product.GITEA, Product.FORGEJO):
        steps.append(f"{name} needs Actions enabled, and a runner with the label ubuntu-latest.")
    if not host.is_certain:
        steps.append(
            f"No remote's address shows the host, so {name} assumes {host.product}. On another "
            "host, run `mcss-gate notes fetch` and `mcss-gate scan --range BASE..HEAD` in CI."
        )
    return steps


def _actions_workflow(host: Host, branch: str, secrets: dict[str, str], service: str | None) -> str:
    inputs = {name: f"${{{{ secrets.{secret} }}}}" for name, secret in secrets.items()}
    inputs |= {"service": _scalar(service)} if service else {}
    lines = "".join(f"          {name}: {value}\n" for name, value in inputs.items())
    lines = lines and f"        with:\n{lines}"
    source = public_source()
    if is_github := host.product is Product.GITHUB:
        action = (source if _github_can_use(source, host) else Source()).action
    else:  # Gitea and Forgejo take an action from any URL
        action = f"{source.address.server}/{source.action}"
    return template("github.yml").format(
        action=action,
        inputs=lines,
        branch=_scalar(re.sub(r"[+!]", r"\\\g<0>", branch)),  # the filter takes a pattern
        merge_group="  merge_group:\n" * is_github,
        checkout="v7" if is_github else "v4",  # their runners may have an older Node.js
    )


def _github_can_use(source: Source, host: Host) -> bool:
    """GitHub takes actions only from github.com and from its own server."""
    if host.address is None:
        return source.address.product is Product.GITHUB
    return source.address.name in ("github.com", host.address.name)


def _gitlab_job(
    files: ProjectFiles, host: Host, branch: str, service: str | None
) -> dict[str, str]:
    try:
        pipeline = gitlab.Pipeline(files, branch)
    except ConfigError:  # the inspection reports it
        return {}
    if pipeline.gate_jobs:
        return {}
    is_first = not os.path.lexists(files.root / gitlab.MAIN_FILE)
    # `.pre` always exists, but GitLab creates no pipeline that has only such jobs.
    stages = [each for each in pipeline.stages or () if each not in (".pre", ".post")] or [".pre"]
    scan = "mcss-gate scan --range refs/mcss-gate/base..HEAD --report gitlab=code-quality.json"
    in_merge_requests = is_first or pipeline.uses_merge_requests
    job = template("gitlab.yml").format(
        stage=_scalar("test" if "test" in stages else stages[0]),
        inherited="[tags]" if pipeline.has_default_tags else "false",
        rule=gitlab.MERGE_REQUEST_RULE if in_merge_requests else gitlab.BRANCH_RULE,
        requirement=public_source().requirement,
        project=shlex.quote(host.address.path if host.address else ""),
        scan=_scalar(f"{scan} --service {shlex.quote(service)}") if service else scan,
    )
    if is_first:
        return {gitlab.MAIN_FILE: template("gitlab_workflow.yml") + job}
    return {gitlab.JOB_FILE: job}


def _scalar(text: str) -> str:
    """Quote text for YAML."""
    return json.dumps(text, ensure_ascii=False)
