"""The prepare-commit-msg hook: a trailer for each model whose text or mark is staged."""

import os
import re
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.cli.terminal import tell
from mcss_gate.declared.trailers import as_committed
from mcss_gate.errors import GateError
from mcss_gate.files import replace_file
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes
from mcss_gate.notices import Topic
from mcss_gate.reports import wording
from mcss_gate.wiring import Choices, policy_for, scan

_TRAILER = re.compile(r"[\w]+(?:-\w+)+: \S|(?:Fixes|Closes|Refs|Link|Cc): \S")


def disclose(choices: Choices, message_file: Path) -> None:
    """It never refuses a commit: that is for the hooks which judge."""
    try:
        with Repository.around(Path.cwd()) as repository:
            # A commit that is only replayed keeps the message that its author gave it.
            if not _is_replayed(repository):
                _add(repository, message_file.absolute(), _trailers(choices, repository))
    except (GateError, OSError) as error:
        tell(f"mcss-gate: no trailer was added: {error}")


def has_only_trailers(message: str) -> bool:
    """Leaving the editor is how people give up a commit, and our trailer must not spoil that."""
    subject, *rest = as_committed(message).split("\n")
    lines = [line for line in rest if line.strip() and line[0] != "#"]
    is_ours = any(line.startswith("Assisted-by: ") for line in lines)
    return not subject.strip() and is_ours and all(map(_TRAILER.match, lines))


def _is_replayed(repository: Repository) -> bool:
    return any(repository.git_path(name).exists() for name in ("CHERRY_PICK_HEAD", "REVERT_HEAD"))


def _trailers(choices: Choices, repository: Repository) -> list[str]:
    selection = changes.staged(repository)
    result = scan(choices, selection, lazily=True)
    for error in result.errors:
        if error.topic is not Topic.NO_KEYS:
            tell(f"mcss-gate: a trailer may be missing: {error}")
    found = [each.attribution for each in result.of(Kind.RECEIPT)]
    # A receipt knows the agent too, so it speaks for a mark on the same file.
    recorded = {path for each in found for path in each.paths}
    for mark in (each.attribution for each in result.of(Kind.WATERMARK)):
        if mark.evidence_bits >= result.threshold and not recorded.issuperset(mark.paths):
            found.append(mark)
    if not found:
        return []
    names = [name.rstrip(":") for name in policy_for(choices, selection).disclosure.trailers or ()]
    name = "Assisted-by" if not names or "assisted-by" in map(str.lower, names) else names[0]
    return list(
        dict.fromkeys(f"{name}: {wording.printable(wording.credit(f.author))}" for f in found)
    )


def _add(repository: Repository, file: Path, trailers: list[str]) -> None:
    """No other byte changes. `git interpret-trailers` would respell lines such as a URL."""
    text = file.read_bytes().decode(errors="surrogateescape")
    lines = as_committed(text).split("\n")
    # Anywhere in the message counts, since a squash leaves trailers in the middle.
    present = {line.strip().lower() for line in lines}
    if not (missing := [each for each in trailers if each.lower() not in present]):
        return
    comment = _comment_sign(repository)
    while lines and (not lines[-1].strip() or (comment and lines[-1].startswith(comment))):
        lines.pop()
    message = "\n".join(lines)
    _, is_below_subject, last = message.replace("\r", "").rpartition("\n\n")
    ends_in_trailers = is_below_subject and all(map(_TRAILER.match, last.split("\n")))
    gap, rest = "\n" if ends_in_trailers else "\n\n", text[len(message) :]
    rest = rest if rest.startswith("\n") else f"\n{rest}"
    replace_file(file, (message + gap + "\n".join(missing) + rest).encode(errors="surrogateescape"))


def _comment_sign(repository: Repository) -> str | None:
    """Git names `:` as the editor when it opens none, and then keeps lines that start with #."""
    if os.environ.get("GIT_EDITOR") == ":":
        return None
    own = repository.attempt("config", "--get", "core.commentChar")[1].decode(errors="replace")
    return own.strip() if own.strip() not in ("", "auto") else "#"
