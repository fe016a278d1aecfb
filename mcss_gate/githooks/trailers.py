"""Our trailers in a commit's message, before the editor and after it."""

import re
from collections.abc import Sequence
from pathlib import Path

from mcss_gate.errors import GateError
from mcss_gate.git import invocation
from mcss_gate.git.draft import Draft
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import use_subprocess

# A file in git's folder. prepare-commit-msg lists the process and the trailers that it has added.
_ADDED = "MCSS_GATE_TRAILERS"
_HINT = "mcss-gate added the trailer above. To give up this commit, delete that too."


def add(repository: Repository, message_file: Path, trailers: Sequence[str]) -> None:
    draft = Draft(repository, message_file.absolute())
    # Anywhere in the message counts, since a squash leaves trailers in the middle.
    present = {line.strip().lower() for line in draft.kept_lines()}
    if missing := [each for each in trailers if each.lower() not in present]:
        is_blank = draft.comment_sign and (not draft.kept_lines() or draft.is_template())
        draft.add(missing + [f"{draft.comment_sign} {_HINT}"] * bool(is_blank))
        draft.save()
        lines = [invocation.committing_process() or "", *missing]
        repository.git_path(_ADDED).write_text("\n".join(lines), "utf-8")


def try_adding(message_file: str, trailers: Sequence[str]) -> bool:
    """False for a fault, which the whole hook will meet again and report."""
    use_subprocess()
    try:
        add(Repository.around(Path.cwd()), Path(message_file), trailers)
    except (GateError, OSError):
        return False
    return True


def settled_message(repository: Repository, message_file: Path) -> str:
    """The message after the editor, with our trailers where git reads them and all others.

    Raises GateError if they are all that keeps git from giving the commit up.
    """
    draft, added = Draft(repository, message_file.absolute()), repository.git_path(_ADDED)
    process, *ours = added.read_text("utf-8").split("\n") if added.exists() else [""]
    added.unlink(missing_ok=True)
    # `git commit --no-verify` leaves the file behind, so it may be from an earlier commit.
    is_current = bool(ours) and process == invocation.committing_process()
    if is_current and (lost := _overwritten(repository, draft, ours)):
        draft.add(lost)
        draft.save()
    written = draft.text
    if not written.partition("\n")[0].strip():
        ours += re.findall(r"(?m)^Assisted-by: .*\S", written)
    if invocation.opens_editor() and (found := draft.remove(ours)):
        if all(line.startswith("Signed-off-by: ") for line in draft.kept_lines()):
            raise GateError("the commit's message is empty, but for its trailer")
        if draft.is_template():
            raise GateError("the commit's message is still the template, but for its trailer")
        draft.add(found)
        if draft.text != written:
            draft.save()
    return "\n".join(draft.kept_lines())


def _overwritten(repository: Repository, draft: Draft, added: list[str]) -> list[str]:
    """Return our trailers that another prepare-commit-msg hook, which ran later, has dropped."""
    present = {line.strip() for line in draft.kept_lines()}
    if not (present and (missing := [line for line in added if line not in present])):
        return []
    from mcss_gate.githooks.routes import Routes

    return missing if Routes(repository).has_later_hook("prepare-commit-msg") else []
