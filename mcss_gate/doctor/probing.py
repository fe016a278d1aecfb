"""Having git run a hook for real, to see whether it reaches the gate.

No commit is made: the commit hooks run by `git hook run` on a copy of the index, and pre-push
runs in a dry run to an empty repository. Other tools' hooks are skipped wherever they can be.
"""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from mcss_gate.errors import GitError
from mcss_gate.git.runner import Git
from mcss_gate.githooks import managers
from mcss_gate.githooks.routes import CONFIG, Routes, git_is_at_least
from mcss_gate.githooks.scripts import PROBE_VARIABLE, config_hook_name
from mcss_gate.shapes import field

_SECONDS = 60
_FIRST_GIT_WITH_HOOK_RUN = (2, 36)


class Probe(NamedTuple):
    versions: list[str]
    """The version of mcss-gate, once for each time that the hook started it."""
    output: str


def run_hook(routes: Routes, stage: str) -> Probe:
    with TemporaryDirectory(prefix="mcss-gate-") as name:
        folder = Path(name)
        try:
            git = routes.repository.with_environment(_environment(routes, stage, folder))
            if "pre-commit" in routes.managers_at(stage):
                git.attempt("add", "--update")  # or it would stash the user's changes
            command = [*_only_the_gate(routes, stage), *_command(routes, stage, folder)]
            _, stdout, stderr = git.attempt_alone(*command, seconds=_SECONDS)
            output = stdout.decode(errors="replace") + stderr
        except GitError:
            output = f"it did not finish in {_SECONDS} seconds"
        return Probe(managers.text_in_file(folder / "reached").split(), output)


def _environment(routes: Routes, stage: str, folder: Path) -> dict[str, str]:
    repository = routes.repository
    environment = {"GIT_INDEX_FILE": str(folder / "index"), "GIT_EDITOR": ":"}
    if "pre-commit" not in routes.managers_at(stage):  # with nothing staged, formatters do nothing
        repository.with_environment(environment).attempt("read-tree", "HEAD")
    elif (index := repository.git_path("index")).exists():
        shutil.copy2(index, folder / "index")
    hooks = managers.pre_commit_hooks(routes.pre_commit_settings)
    other_ids = (str(field(hook, "id")) for hook in hooks if not managers.is_gate(hook))
    other_jobs = (
        name for name, j in routes.lefthook_jobs(stage).items() if not managers.runs_gate(j)
    )
    return (
        environment
        | {
            PROBE_VARIABLE: str(folder),
            "SKIP": ",".join([os.environ.get("SKIP", ""), *other_ids]),
            "LEFTHOOK_EXCLUDE": ",".join(
                [os.environ.get("LEFTHOOK_EXCLUDE", ""), *other_jobs]
            ).strip(","),
            "GIT_LFS_SKIP_PUSH": "1",
            "NO_COLOR": "1",
        }
        | ({"GIT_ALLOW_PROTOCOL": "file"} if stage == "pre-push" else {})
    )


def _only_the_gate(routes: Routes, stage: str) -> list[str]:
    """Return options that turn the other hooks off, if ours is in git's configuration."""
    if all(route.via != CONFIG for route in routes.to_gate(stage)):
        return []
    others = routes.config_hooks(stage).keys() - {config_hook_name(stage)}
    settings = [f"core.hooksPath={os.devnull}", *(f"hook.{name}.enabled=false" for name in others)]
    return [word for setting in settings for word in ("-c", setting)]


def _command(routes: Routes, stage: str, folder: Path) -> list[str]:
    repository, message, remote = routes.repository, folder / "COMMIT_EDITMSG", folder / "remote"
    if stage == "pre-push" and (commit := repository.find_commit("HEAD")):
        object_format = "sha1" if len(commit) == 40 else "sha256"
        Git(folder).run("init", "--bare", f"--object-format={object_format}", str(remote))
        options = ("--dry-run", "--no-follow-tags", "--no-signed", "--recurse-submodules=no")
        return ["push", *options, str(remote), "HEAD:refs/heads/mcss-gate-doctor"]
    message.write_text("chore: check the hooks\n", "utf-8")
    arguments = {
        "prepare-commit-msg": [str(message), "message"],
        "commit-msg": [str(message)],
        "pre-push": [str(remote)] * 2,
    }.get(stage, [])
    if git_is_at_least(_FIRST_GIT_WITH_HOOK_RUN):
        return ["hook", "run", stage, "--", *arguments]
    script = f'!"$(git rev-parse --git-path hooks/{stage})"'
    return ["-c", f"alias.mcss-gate-hook={script}", "mcss-gate-hook", *arguments]
