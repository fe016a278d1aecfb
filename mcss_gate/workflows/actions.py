"""Finding the gate in the workflows of GitHub, Gitea and Forgejo."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from mcss_gate.errors import ConfigError
from mcss_gate.workflows.files import ProjectFiles, as_dict, as_list

WORKFLOW_NAME = "mcss-gate.yml"
SCAN_COMMAND = re.compile(r"mcss.gate\"? +scan\b")


class GateStep(NamedTuple):
    """A step that runs the gate, as the Action or as a command."""

    file: str
    events: list[str]
    uses: str
    """Empty for a command."""
    script: str
    """The commands of the step's whole job."""
    settings: dict[str, Any]
    """The step's inputs, and the variables of its environment."""


def gate_steps(files: ProjectFiles, folder: str) -> Iterator[GateStep]:
    for name in files.in_folder(folder):
        with suppress(ConfigError):
            yield from _steps_in(name, files.load(name))


def _steps_in(name: str, workflow: dict[str, Any]) -> Iterator[GateStep]:
    events = list(map(str, as_dict(workflow.get("on")) or as_list(workflow.get("on"))))
    for job in map(as_dict, as_dict(workflow.get("jobs")).values()):
        # A job that calls a reusable workflow has `uses` in place of steps.
        steps = list(map(as_dict, as_list(job.get("steps")))) or [job]
        script = "\n".join(str(step.get("run", "")) for step in steps)
        for step in steps:
            uses, inputs = str(step.get("uses", "")), as_dict(step.get("with"))
            # The team's copy of mcss-gate may have any name.
            is_last_of_ours = name.endswith(f"/{WORKFLOW_NAME}") and step is steps[-1]
            is_action = "mcss-gate" in uses.lower() or (
                is_last_of_ours and uses and not re.search(r"(^|/)(actions|github)/", uses)
            )
            is_scan = is_action or SCAN_COMMAND.search(str(step.get("run", "")))
            if is_scan and inputs.get("task") != "keep-notes":
                scopes = (as_dict(each.get("env")) for each in (workflow, job, step))
                variables = {key: value for scope in scopes for key, value in scope.items()}
                yield GateStep(name, events, uses, script, variables | inputs)
