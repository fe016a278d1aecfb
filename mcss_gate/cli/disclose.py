"""The trailer that names each model whose text or mark is staged, at two of git's hooks."""

import re
from pathlib import Path

from mcss_gate.attribution import Attribution, Kind, locations_of
from mcss_gate.cli.terminal import tell
from mcss_gate.config.rules import Action
from mcss_gate.errors import GateError
from mcss_gate.git import invocation
from mcss_gate.git.draft import Draft
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes, settings
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Topic
from mcss_gate.reports import wording
from mcss_gate.wiring import Choices, policy_for, scan

# Between the two hooks, in git's own folder: the trailers that the first has added.
_ADDED = "MCSS_GATE_TRAILERS"
_HINT = "mcss-gate added the trailer above. To give up this commit, delete that too."


def disclose(choices: Choices, message_file: Path) -> None:
    """The prepare-commit-msg hook. It never refuses a commit: that is for the hooks which judge."""
    try:
        with Repository.around(Path.cwd()) as repository:
            draft, trailers = (
                Draft(repository, message_file.absolute()),
                _trailers(choices, repository),
            )
            # Anywhere in the message counts, since a squash leaves trailers in the middle.
            present = {line.strip().lower() for line in draft.kept_lines()}
            if missing := [each for each in trailers if each.lower() not in present]:
                is_blank = draft.comment_sign and (not draft.kept_lines() or draft.is_template())
                draft.add(missing + [f"{draft.comment_sign} {_HINT}"] * bool(is_blank))
                draft.save()
                repository.git_path(_ADDED).write_text("\n".join(missing), "utf-8")
    except (GateError, OSError) as error:
        tell(f"mcss-gate: no trailer was added: {error}")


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


def _trailers(choices: Choices, repository: Repository) -> list[str]:
    selection = changes.being_committed(repository).listed()
    if not (selection.documents or settings.may_judge_any_file(selection, choices.policy)):
        return []
    found, policy = _found(choices, selection), policy_for(choices, selection)
    actions = {rule.action for rules in policy.rules.values() for rule in rules}
    if not found and Action.REQUIRE_DISCLOSURE in actions:
        # One answer may be committed a little at a time, and a range is judged as a whole.
        if branch := changes.with_own_commits(repository):
            found = [each for each in _found(choices, branch) if _is_staged(each, selection)]
    names = [name.rstrip(":") for name in policy.disclosure.trailers or ()]
    name = "Assisted-by" if not names or "assisted-by" in map(str.lower, names) else names[0]
    credits = (wording.printable(wording.credit(each.author)) for each in found)
    return list(dict.fromkeys(f"{name}: {credit}" for credit in credits))


def _found(choices: Choices, selection: Selection) -> list[Attribution]:
    result = scan(choices, selection, lazily=True)
    for error in result.errors:
        if error.topic is not Topic.NO_KEYS:
            tell(f"mcss-gate: a trailer may be missing: {error}")
    receipts = [each.attribution for each in result.of(Kind.RECEIPT)]
    marks = (each.attribution for each in result.of(Kind.WATERMARK))
    return receipts + [
        mark
        for mark in marks
        if mark.evidence_bits >= result.threshold
        and not any(_speaks_for(receipt, mark) for receipt in receipts)
    ]


def _speaks_for(receipt: Attribution, mark: Attribution) -> bool:
    """A receipt knows the agent too, so it stands for a mark on its lines, unless another's."""
    return receipt.overlaps(mark.locations) and receipt.author.listed in (None, mark.author.listed)


def _is_staged(found: Attribution, staged: Selection) -> bool:
    """Whether the staged change brings any of its lines."""
    files = staged.text_changes
    assert files is not None
    own = (each for each in files.as_a_whole() if each.path in found.paths)
    return any(found.overlaps(locations_of(f.path, sorted(files.blamed_lines(f)))) for f in own)
