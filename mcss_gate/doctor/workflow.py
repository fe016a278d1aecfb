"""Whether the project's host will run the gate on a pull request. No host is contacted."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mcss_gate.attribution import Kind
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Policy
from mcss_gate.connection import TOKEN_VARIABLE
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.errors import ConfigError
from mcss_gate.git.repository import Repository
from mcss_gate.wiring import SERVICE_VARIABLE
from mcss_gate.workflows import gitlab, source
from mcss_gate.workflows.actions import WORKFLOW_NAME, GateStep, gate_steps
from mcss_gate.workflows.files import ProjectFiles, as_dict
from mcss_gate.workflows.hosts import WORKFLOW_FOLDERS, Product, default_branch_of, host_of

_SUBJECT = "workflow"
_BY_HAND = "In CI, run `mcss-gate notes fetch` and `mcss-gate scan --range BASE..HEAD`."
_WRITE_ONE = "Run `mcss-gate init --workflow`, and commit the file that it writes."
_OTHER_CI_FILES = ("bitbucket-pipelines.yml", "azure-pipelines.yml", "Jenkinsfile", ".zuul.yaml")
_CHANGE_EVENTS = {"pull_request", "pull_request_target", "merge_group", "push", "workflow_call"}


def checks(
    repository: Repository,
    policy: Policy,
    service: str | None,
    planned: Mapping[str, str] | None = None,
) -> list[Check]:
    """Check the CI files, with those in `planned` taken as written."""
    inspection = _Inspection(repository, ProjectFiles(repository.root, planned), policy, service)
    try:
        return list(dict.fromkeys(inspection.checks()))
    except ConfigError as error:
        return [inspection.broken(str(error), "Fix that file; the host cannot run it either.")]


class _Inspection:
    def __init__(
        self, repository: Repository, files: ProjectFiles, policy: Policy, service: str | None
    ) -> None:
        self._repository, self._files, self._policy = repository, files, policy
        self._service = service
        self._host = host_of(repository)

    def broken(self, text: str, remedy: str) -> Check:
        """A workflow that cannot run is a fault as soon as the project is on a host."""
        return (fault if self._host.address else warning)(_SUBJECT, text, remedy)

    def checks(self) -> Iterator[Check]:
        if self._host.product is Product.GITLAB:
            yield from self._gitlab()
        elif folder := self._host.workflow_folder(self._files.root):
            yield from self._actions(folder)
        else:
            yield from self._other_host()

    def _other_host(self) -> Iterator[Check]:
        product = self._host.product
        for name in filter(self._files.exists, _OTHER_CI_FILES):
            if b"mcss-gate scan" in (self._files.root / name).read_bytes():
                yield ok(_SUBJECT, f"{name} runs the gate")
                return
        if step := self._any_step():
            yield warning(_SUBJECT, f"{product or 'this host'} does not run {step.file}", _BY_HAND)
        elif product or self._host.address:
            text = f"mcss-gate has no workflow for {product or 'this host'}, so only the hooks run"
            yield warning(_SUBJECT, text, _BY_HAND)

    def _any_step(self) -> GateStep | None:
        folders = WORKFLOW_FOLDERS[Product.FORGEJO]
        return next((step for each in folders for step in gate_steps(self._files, each)), None)

    def _actions(self, folder: str) -> Iterator[Check]:
        steps = list(gate_steps(self._files, folder))
        for step in steps:
            problems = list(self._step_problems(step))
            yield from problems or [ok(_SUBJECT, f"{step.file} runs the gate")]
        if steps:
            return
        if self._files.exists(name := f"{folder}/{WORKFLOW_NAME}"):
            self._files.load(name)  # raises if it is not YAML
            yield self.broken(
                f"{name} does not run the gate", "Delete it, and run `mcss-gate init --workflow`."
            )
        elif hidden := self._any_step():
            yield self.broken(
                f"{self._host.product} does not run {hidden.file}, since it reads only {folder}",
                f"Move the file to {folder}.",
            )
        elif self._host.address:
            yield warning(_SUBJECT, f"no workflow in {folder} runs the gate", _WRITE_ONE)

    def _step_problems(self, step: GateStep) -> Iterator[Check]:
        yield from self._source_problems(step.file, step.uses or step.script)
        yield from self._action_problems(step)
        if _CHANGE_EVENTS.isdisjoint(step.events):
            text = f"{step.file} runs for no pull request or push"
            yield warning(_SUBJECT, text, "Add `pull_request` to its `on`.")
        elif _CHANGE_EVENTS.intersection(step.events) == {"pull_request_target"}:
            if self._host.product is Product.GITHUB:
                yield warning(
                    _SUBJECT,
                    f"{step.file} runs only on pull_request_target, which GitHub may block",
                    "In a public repository, allow it in an Actions policy or use `pull_request`.",
                )
        if "/workflows/" not in step.uses:  # a reusable workflow has inputs of its own
            yield from self._secret_problems(step)

    def _action_problems(self, step: GateStep) -> Iterator[Check]:
        """Where `uses` points into this very repository, the Action must be there."""
        place, address = step.uses.partition("@")[0], self._host.address
        if address and f"{place}/".lower().startswith(f"{address.path}/".lower()):
            folder = f".{place[len(address.path) :]}"
            if "/workflows/" not in folder and not self._files.exists(f"{folder}/action.yml"):
                yield self.broken(
                    f"{step.file} cannot run: {place} does not hold the Action",
                    "In `uses`, name the repository and folder that hold mcss-gate's action.yml.",
                )

    def _secret_problems(self, step: GateStep) -> Iterator[Check]:
        def has(name: str, variable: str) -> bool:
            return bool(step.settings.get(name) or step.settings.get(variable))

        has_token = has("token", TOKEN_VARIABLE)
        if self._service and not (has_token and self._is_connected(step.settings, step.script)):
            address, token = (
                ("service", "token") if step.uses else (SERVICE_VARIABLE, TOKEN_VARIABLE)
            )
            yield self._unconnected(
                step.file,
                f"Under the step's `{'with' if step.uses else 'env'}`, add `{address}: "
                f"{self._service}` and `{token}: ${{{{ secrets.{TOKEN_VARIABLE} }}}}`.",
            )
        needs_keys = Kind.WATERMARK in self._policy.kinds and self._policy.origin is not None
        has_keys = has("keyring", KEYRING_VARIABLE) or "--keyring" in step.script
        if needs_keys and not (has_keys or has_token or self._policy.keyring):
            where = "`with`, add `keyring" if step.uses else f"`env`, add `{KEYRING_VARIABLE}"
            yield self.broken(
                f"{step.file} gives the gate no keyring, and the policy checks watermarks",
                f"Under the step's {where}: ${{{{ secrets.{KEYRING_VARIABLE} }}}}`.",
            )

    def _is_connected(self, settings: Mapping[str, Any], script: str) -> bool:
        """Whether a job asks the service. An address from a variable is taken to be the same."""
        named = [settings.get("service"), settings.get(SERVICE_VARIABLE)]
        named += [*re.findall(r"--service[ =]['\"]?([^\s'\"]+)", script), self._policy.service]
        address = str(next(filter(None, named), ""))
        return "$" in address or address.rstrip("/") == str(self._service).rstrip("/")

    def _unconnected(self, file: str, remedy: str) -> Check:
        return warning(_SUBJECT, f"{file} is not connected to the service {self._service}", remedy)

    def _source_problems(self, file: str, text: str) -> Iterator[Check]:
        if source.PLACEHOLDER in text:
            yield self.broken(
                f"{file} cannot run: it has the placeholder {source.PLACEHOLDER}",
                "Push a copy of mcss-gate to a repository that CI can read, and name that instead.",
            )
        for revision in re.findall(r"@([0-9a-f]{40,})\b", text):
            if clone := source.unpushed_from(revision):
                yield self.broken(
                    f"{file} cannot run: it names commit {revision[:12]} of mcss-gate, "
                    "which was never pushed",
                    f"Push that commit from {clone}, or name one that is on the host.",
                )

    def _gitlab(self) -> Iterator[Check]:
        branch = default_branch_of(self._repository)
        pipeline = gitlab.Pipeline(self._files, branch, also=gitlab.JOB_FILE)
        if not pipeline.gate_jobs:
            where = "that this clone holds " * pipeline.has_unread_includes
            yield warning(_SUBJECT, f"no GitLab job {where}runs the gate", _WRITE_ONE)
            return
        file = gitlab.JOB_FILE if self._files.exists(gitlab.JOB_FILE) else gitlab.MAIN_FILE
        problems = [
            each for job in pipeline.gate_jobs for each in self._job_problems(pipeline, job, file)
        ]
        if not gitlab.Pipeline(self._files, branch).gate_jobs:
            remedy = (
                f"Add `include: [{file}]` to {gitlab.MAIN_FILE}, or add the file to its `include`."
            )
            yield self.broken(f"GitLab does not run {file}, since nothing includes it", remedy)
        elif not problems:
            yield ok(_SUBJECT, f"{file} runs the gate")
        yield from problems
        yield from self._pipeline_problems(pipeline, file)

    def _job_problems(
        self, pipeline: gitlab.Pipeline, job: gitlab.Job, file: str
    ) -> Iterator[Check]:
        script, stage = gitlab.script_of(job), job.get("stage", "test")
        yield from self._source_problems(file, script)
        if pipeline.stages is not None and stage not in (".pre", *pipeline.stages, ".post"):
            yield self.broken(
                f"the gate's job is in the stage {stage}, which `stages` lacks, "
                "so GitLab refuses the whole pipeline",
                f"In {file}, set its `stage` to one of {', '.join(pipeline.stages)}.",
            )
        variables = pipeline.variables | as_dict(job.get("variables"))
        if self._service and not self._is_connected(variables, script):
            remedy = f"Add `--service {self._service}` to its scan, and give CI {TOKEN_VARIABLE}."
            yield self._unconnected(file, remedy)

    def _pipeline_problems(self, pipeline: gitlab.Pipeline, file: str) -> Iterator[Check]:
        in_request, in_branch = (
            any(pipeline.runs(job, is_request) for job in pipeline.gate_jobs)
            for is_request in (True, False)
        )
        wanted = pipeline.uses_merge_requests
        for_requests = f"set the gate's rule in {file} to `if: {gitlab.MERGE_REQUEST_RULE}`"
        if not (in_request or in_branch):
            remedy = "Change its `rules`, or those of `workflow`, to allow one of them."
            yield self.broken("the gate's job runs in no branch or merge request pipeline", remedy)
        elif in_request and wanted is False:
            yield self.broken(
                "the gate's job starts a merge request pipeline without the project's other jobs, "
                "so their failures no longer stop a merge",
                f"Delete the job from {file}, and run `mcss-gate init --workflow`.",
            )
        elif in_request and wanted is None and pipeline.has_branch_only_jobs:
            yield warning(
                _SUBJECT,
                "the gate's job starts a merge request pipeline, so jobs that run only in branch "
                "pipelines do not stop a merge",
                "Check that the project's tests run in merge request pipelines too.",
            )
        elif not in_request and wanted:
            yield self.broken(
                "the gate's job runs only in branch pipelines, and the merge request pipeline "
                "decides a merge",
                f"To make it count, {for_requests}.",
            )
        elif not in_request and wanted is None and pipeline.has_other_jobs:
            yield warning(
                _SUBJECT,
                "the gate's job runs in branch pipelines, which stop no merge whenever another "
                "job starts a merge request pipeline",
                f"If the project's tests run in merge request pipelines, {for_requests}.",
            )
