"""A project's GitLab pipeline: its stages, and which kind of pipeline decides a merge.

If a commit has a merge request pipeline, GitLab's merge check ignores its branch pipeline. So the
gate must run where the project's own jobs do, and must never start a merge request pipeline alone.
"""

from collections.abc import Iterator
from typing import Any

from mcss_gate.workflows import gitlab_rules
from mcss_gate.workflows.actions import SCAN_COMMAND
from mcss_gate.workflows.files import ProjectFiles, as_dict, as_list
from mcss_gate.workflows.gitlab_rules import Runs

MAIN_FILE, JOB_FILE = ".gitlab-ci.yml", ".gitlab/mcss-gate.yml"
MERGE_REQUEST_RULE = '$CI_PIPELINE_SOURCE == "merge_request_event"'
BRANCH_RULE = "$CI_COMMIT_BRANCH && $CI_COMMIT_BRANCH != $CI_DEFAULT_BRANCH"
_KEYWORDS = {
    *("default", "include", "stages", "variables", "workflow", "spec"),
    *("image", "services", "cache", "before_script", "after_script"),
}
_MAX_NESTING = 11

Job = dict[str, Any]


class Pipeline:
    def __init__(self, files: ProjectFiles, default_branch: str, also: str | None = None) -> None:
        """Read .gitlab-ci.yml as if it `also` included that file. Raises ConfigError."""
        self._files, self._default_branch = files, default_branch
        self.included: set[str] = set()
        self.has_unread_includes = False
        """Whether it includes a template, a component or another project's file."""
        self._config: dict[str, Any] = {}
        for name in filter(None, (also, MAIN_FILE)):
            self._read(name)
        jobs = {
            name: self._extended(job)
            for name, job in self._config.items()
            if name not in _KEYWORDS and not name.startswith(".") and isinstance(job, dict)
        }
        self.gate_jobs = [job for job in jobs.values() if SCAN_COMMAND.search(script_of(job))]
        self._other_jobs = [job for job in jobs.values() if job not in self.gate_jobs]

    @property
    def variables(self) -> dict[str, Any]:
        return as_dict(self._config.get("variables"))

    @property
    def has_default_tags(self) -> bool:
        return "tags" in as_dict(self._config.get("default"))

    @property
    def stages(self) -> list[str] | None:
        """None if they may come from a file that was not read."""
        if "stages" in self._config:
            return [str(each) for each in self._flattened(self._config["stages"])]
        return None if self.has_unread_includes else ["build", "test", "deploy"]

    @property
    def uses_merge_requests(self) -> bool | None:
        """Whether the project's jobs run in merge request pipelines; None if that is unclear."""
        in_request, in_branch = (
            max((self.runs(job, is_request) for job in self._other_jobs), default=Runs.NEVER)
            for is_request in (True, False)
        )
        if in_request is Runs.ALWAYS or self._workflow_allows(False) is Runs.NEVER:
            return True
        if in_request is Runs.SOMETIMES:
            return None if in_branch else True
        return None if self.has_unread_includes or not self._other_jobs else False

    @property
    def has_other_jobs(self) -> bool:
        return bool(self._other_jobs) or self.has_unread_includes

    @property
    def has_branch_only_jobs(self) -> bool:
        return any(self.runs(job, False) and not self.runs(job, True) for job in self._other_jobs)

    def runs(self, job: Job, in_merge_request: bool) -> Runs:
        variables = self._variables(in_merge_request)
        if "rules" in job:
            result = gitlab_rules.by_rules(list(self._flattened(job["rules"])), variables)
        else:
            # Unless `workflow` has rules, a job runs only for branches and tags by default.
            usual = {} if self._workflow_rules else {"only": ["branches", "tags"]}
            result = gitlab_rules.by_only_and_except(usual | job, variables)
        return min(result, self._workflow_allows(in_merge_request))

    @property
    def _workflow_rules(self) -> list[Any]:
        return list(self._flattened(as_dict(self._config.get("workflow")).get("rules")))

    def _workflow_allows(self, in_merge_request: bool) -> Runs:
        rules = self._workflow_rules or [{}]
        return gitlab_rules.by_rules(rules, self._variables(in_merge_request))

    def _variables(self, in_merge_request: bool) -> dict[str, str]:
        declared = {
            name: str(value.get("value", "") if isinstance(value, dict) else value)
            for name, value in self.variables.items()
        }
        return gitlab_rules.pipeline_variables(in_merge_request, self._default_branch) | declared

    def _read(self, name: str) -> None:
        """Merge in a file after those that it includes, as GitLab does."""
        if name in self.included or not self._files.exists(name):
            return
        self.included.add(name)
        config = self._files.load(name)
        for entry in as_list(config.get("include")):
            local = entry.get("local") if isinstance(entry, dict) else entry
            if not isinstance(local, str) or "://" in local or "$" in local:
                self.has_unread_includes = True
            else:
                for each in self._files.matching(local.removeprefix("./").lstrip("/")):
                    self._read(each)
        for key, value in config.items():
            earlier = as_dict(self._config.get(key))
            self._config[key] = earlier | value if isinstance(value, dict) else value

    def _extended(self, job: Job, depth: int = 0) -> Job:
        inherited: Job = {}
        for parent in as_list(job.get("extends")) if depth < _MAX_NESTING else ():
            inherited |= self._extended(as_dict(self._config.get(str(parent))), depth + 1)
        return inherited | job

    def _flattened(self, entries: Any, depth: int = 0) -> Iterator[Any]:
        """Yield a list's entries, with nested lists and `!reference [name, key]` expanded."""
        entries = as_list(entries)
        if len(entries) > 1 and isinstance(self._config.get(str(entries[0])), dict):
            target: Any = self._config
            for key in entries:
                target = as_dict(target).get(str(key))
            entries = entries if target is None else as_list(target)
        for entry in entries:
            if not isinstance(entry, list):
                yield entry
            elif depth < _MAX_NESTING:
                yield from self._flattened(entry, depth + 1)


def script_of(job: Job) -> str:
    lines = (line for key in ("before_script", "script") for line in as_list(job.get(key)))
    return "\n".join(map(str, lines))
