"""Making `git fetch` bring the notes, and fetching them for the first time."""

from pathlib import Path

from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs.note_index import INDEX_FILE
from mcss_gate.notes import by_hand
from mcss_gate.notes.remote import NotesRemote
from mcss_gate.reports.wording import counted
from mcss_gate.setup.plan import Plan, Setting

_FETCH_SECONDS = 60


def plan_fetching(repository: Repository, plan: Plan) -> list[str]:
    """As a pattern, since git fails on a plain ref that the remote lacks."""
    try:
        name = by_hand.usual_remote(repository, is_push=False)
    except GitError:
        plan.left.append(
            "There is no remote to fetch notes from. Run this again once there is one."
        )
        return []
    key, wanted = f"remote.{name}.fetch", NotesRemote(repository, name).refspec(refs.OURS)
    present = decode_path(repository.attempt("config", "--get-all", key)[1]).split()
    if present and wanted not in present:
        plan.settings.append(Setting(key, wanted, "`git fetch` brings the notes too"))
    return [name]


def fetch_now(repository: Repository, remotes: list[str]) -> tuple[list[str], list[str]]:
    """Fetch the notes. Return what changed, and what is left for the user to do."""
    changed, left = [], []
    for remote in remotes:
        before = refs_of_notes(repository)
        try:
            count = by_hand.fetch(repository, remote, _FETCH_SECONDS)
            if refs_of_notes(repository) != before:
                changed.append(f"The notes of {counted(count, 'commit')} are fetched from {remote}")
        except GitError as error:
            left.append(f"The notes were not fetched ({error}). The next `git fetch` brings them.")
    return changed, left


def forget(repository: Repository, had_notes: bool) -> None:
    """Delete the notes' index, and the fetched notes unless the clone had some before `setup`."""
    for ref in () if had_notes else refs_of_notes(repository):
        repository.attempt("update-ref", "-d", ref)
    Path(common_git_folder(repository.root), "mcss-gate", INDEX_FILE).unlink(missing_ok=True)


def refs_of_notes(repository: Repository) -> dict[str, str]:
    listing = repository.line(
        "for-each-ref", "--format=%(refname) %(objectname)", refs.OURS, refs.FETCHED
    )
    return dict(line.split(" ") for line in listing.splitlines())
