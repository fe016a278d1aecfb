"""Hooks in git's configuration, which git 2.54 and later run beside the hook files."""

from functools import partial

from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.githooks.routes import Routes
from mcss_gate.githooks.scripts import STAGES, config_hook_command, config_hook_name
from mcss_gate.setup.plan import Plan, Step


def plan_hooks(routes: Routes, stages: list[str], plan: Plan) -> None:
    """Plan to have a hook in the configuration at exactly these stages."""
    repository = routes.repository
    for stage in STAGES:
        section = f"hook.{config_hook_name(stage)}"
        found = [_local_value(repository, f"{section}.{key}") for key in ("command", "event")]
        if stage in stages and found != [config_hook_command(stage), stage]:
            add = partial(_add, repository, section, stage)
            plan.steps.append(Step(f"git's {section} runs the gate", add))
        elif stage not in stages and any(found):
            remove = partial(repository.run, "config", "--local", "--remove-section", section)
            plan.steps.append(Step(f"git's {section} is removed", remove))


def _add(repository: Repository, section: str, stage: str) -> None:
    # The command comes first, because git refuses every commit while an event has no command.
    for key, value in (("command", config_hook_command(stage)), ("event", stage)):
        repository.run("config", "--local", "--replace-all", f"{section}.{key}", value)


def _local_value(repository: Repository, key: str) -> str:
    return decode_path(repository.attempt("config", "--local", "--get", key)[1]).strip()
