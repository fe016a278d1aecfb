"""Removing the forwarding hooks of version 1.2, which an absolute `core.hooksPath` pointed to."""

import shutil
from functools import partial
from pathlib import Path

from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.setup.journal import Journal
from mcss_gate.setup.plan import Plan, Step

_KEY, _FOLDER = "core.hooksPath", "mcss-gate/hooks"


def is_part(path: Path) -> bool:
    return path.parent.match(_FOLDER)


def plan_removal(repository: Repository, journal: Journal, plan: Plan) -> None:
    value = decode_path(repository.attempt("config", "--local", "--get", _KEY)[1]).strip()
    if value and Path(value).match(_FOLDER):
        earlier = next((old for key, _, old in journal.settings if key == _KEY), None)
        change = ["--unset-all", _KEY] if earlier is None else ["--replace-all", _KEY, earlier]
        restore = partial(repository.run, "config", "--local", *change)
        plan.steps.append(Step(f"git's {_KEY} is restored", restore))
    if (folder := Path(common_git_folder(repository.root), _FOLDER)).exists():
        plan.steps.append(Step("", partial(shutil.rmtree, folder)))
