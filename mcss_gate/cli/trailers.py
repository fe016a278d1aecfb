"""Our trailers in a commit's message, from one of its hooks to the next. This imports no finder."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mcss_gate.errors import GateError
from mcss_gate.git import invocation
from mcss_gate.git.draft import Draft
from mcss_gate.git.repository import Repository
from mcss_gate.hashing import blake2b

# In git's own folder: the trailers that pre-commit has found, and those that were then added.
_FOUND, _ADDED = "MCSS_GATE_FOUND", "MCSS_GATE_TRAILERS"
_HINT = "mcss-gate added the trailer above. To give up this commit, delete that too."

Keys = tuple[str | None, str | None]
"""A hook's --keyring and --service."""


def hand_over(repository: Repository, keys: Keys, trailers: Sequence[str]) -> None:
    """From the pre-commit hook, so that the next need not scan the same change again."""
    if state := _state(repository, keys):
        repository.git_path(_FOUND).write_text("\n".join([state, *trailers]), "utf-8")


def add_handed_over(keys: Keys, message_file: str) -> bool:
    """The whole prepare-commit-msg hook, if nothing has changed since. Else it does nothing."""
    with suppress(GateError, OSError, ValueError), Repository.around(Path.cwd()) as repository:
        file = repository.git_path(_FOUND)
        state, *trailers = file.read_text("utf-8").split("\n")
        file.unlink()
        if state == _state(repository, keys):
            add(repository, Path(message_file), trailers)
            return True
    return False


def _state(repository: Repository, keys: Keys) -> str | None:
    """A digest of this run of `git commit`, what it has staged, and what a hook was told."""
    process = invocation.committing_process()
    staged = process and repository.ask("diff-index", "--cached", "--raw", "-z", "HEAD", "--")
    told = sorted(each for each in os.environ.items() if each[0].startswith("MCSS_GATE_"))
    return blake2b(ascii((process, staged, keys, told)).encode()).hexdigest() if staged else None


def add(repository: Repository, message_file: Path, trailers: Sequence[str]) -> None:
    draft = Draft(repository, message_file.absolute())
    # Anywhere in the message counts, since a squash leaves trailers in the middle.
    present = {line.strip().lower() for line in draft.kept_lines()}
    if missing := [each for each in trailers if each.lower() not in present]:
        is_blank = draft.comment_sign and (not draft.kept_lines() or draft.is_template())
        draft.add(missing + [f"{draft.comment_sign} {_HINT}"] * bool(is_blank))
        draft.save()
        repository.git_path(_ADDED).write_text("\n".join(missing), "utf-8")


def settled_message(repository: Repository, message_file: Path) -> str:
    """The message after the editor, with our trailers where git reads them and all others.

    Raises GateError if they are all that keeps git from giving the commit up.
    """
    draft, added = Draft(repository, message_file.absolute()), repository.git_path(_ADDED)
    ours = added.read_text("utf-8").split("\n") if added.exists() else []
    added.unlink(missing_ok=True)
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
