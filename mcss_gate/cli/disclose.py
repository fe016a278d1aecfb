"""The prepare-commit-msg hook: a trailer for each model whose text or mark is staged."""

import re
from pathlib import Path

from mcss_gate.cli.terminal import tell
from mcss_gate.declared.trailers import as_committed
from mcss_gate.errors import GateError
from mcss_gate.files import replace_file
from mcss_gate.gate.result import Finding, ReceiptFinding
from mcss_gate.inputs import changes
from mcss_gate.inputs.repository import Repository
from mcss_gate.reports import wording
from mcss_gate.wiring import Choices, judge, policy_for

_CREDIT = re.compile(r"Assisted-by: [^:\s]+:\S.*")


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
    lines = [line for line in as_committed(message).splitlines() if line.strip() and line[0] != "#"]
    return bool(lines) and all(map(_CREDIT.fullmatch, lines))


def _is_replayed(repository: Repository) -> bool:
    return any(repository.git_path(name).exists() for name in ("CHERRY_PICK_HEAD", "REVERT_HEAD"))


def _trailers(choices: Choices, repository: Repository) -> list[str]:
    selection = changes.staged(repository)
    result = judge(choices, selection, lazily=True)
    for error in result.errors[result.lacks_keys :]:
        tell(f"mcss-gate: a trailer may be missing: {error}")
    marks = [each for each in result.findings if each.evidence_bits >= result.threshold]
    # A receipt knows the agent too, so it speaks for a mark on the same file.
    recorded = {path for receipt in result.receipts for path in receipt.paths}
    found: list[Finding | ReceiptFinding] = [*result.receipts]
    found += [mark for mark in marks if not recorded.issuperset(mark.paths)]
    if not found:
        return []
    names = [name.rstrip(":") for name in policy_for(choices, selection).trailers]
    name = "Assisted-by" if not names or "assisted-by" in map(str.lower, names) else names[0]
    return list(dict.fromkeys(f"{name}: {wording.printable(wording.credit(f))}" for f in found))


def _add(repository: Repository, file: Path, trailers: list[str]) -> None:
    before = file.read_bytes()
    # Anywhere in the message counts, since a squash leaves trailers in the middle.
    lines = as_committed(before.decode(errors="replace")).lower().splitlines()
    if missing := [each for each in trailers if each.lower() not in map(str.strip, lines)]:
        how = ("--no-divider", "--where=end", "--if-exists=addIfDifferent", "--if-missing=add")
        given = (f"--trailer={each}" for each in missing)
        after = repository.run("interpret-trailers", *how, *given, "--", str(file))
        first, *rest = after.lstrip(b"\r\n").split(b"\n")
        if not before.split(b"\n")[0].strip() and first.startswith(missing[0].encode()):
            after = b"\n".join([b"", b"", first, *rest])  # room for a subject, and a blank line
        replace_file(file, after)
