"""Making `git fetch` bring the notes, and fetching them for the first time."""

import shutil
from pathlib import Path

from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.notes import by_hand
from mcss_gate.notes.skipped import EXAMINED_FOLDER
from mcss_gate.notes.tracking import Tracking, refspec
from mcss_gate.provenance.note_index import INDEX_FILES
from mcss_gate.reports.wording import counted
from mcss_gate.setup.plan import Plan, Setting

_FETCH_SECONDS = 60


def plan_fetching(repository: Repository, plan: Plan) -> list[str]:
    """Add a refspec for the notes to every remote. Return the remotes to fetch from now."""
    tracking = Tracking(repository)
    if not tracking.names:
        plan.left.append(
            "There is no remote to fetch notes from. Run this again once there is one."
        )
    elif tracking.is_shared_with_jujutsu:
        plan.left.append(
            "Jujutsu cannot fetch notes. Run `mcss-gate notes fetch` after `jj git fetch`."
        )
    else:
        for name in tracking.without_refspec():
            wanted = refspec(tracking.id_of(name))
            plan.settings.append(
                Setting(f"remote.{name}.fetch", wanted, "`git fetch` brings the notes too")
            )
    return tracking.fetched_by_all()


def fetch_now(repository: Repository, remotes: list[str]) -> tuple[list[str], list[str]]:
    """Fetch the notes. Return what changed, and what is left for the user to do."""
    changed, left = [], []
    if Tracking(repository).is_shared_with_jujutsu:
        for name in _remove_refspecs(repository):
            changed.append(f"git's remote.{name}.fetch loses our refspec, which Jujutsu rejects")
    for remote in remotes:
        before = refs_of_notes(repository)
        try:
            count = by_hand.fetch(repository, remote, _FETCH_SECONDS)
            if refs_of_notes(repository) != before:
                changed.append(f"The notes of {counted(count, 'commit')} are fetched from {remote}")
        except GitError as error:
            left.append(
                f"The notes were not fetched from {remote} ({error}). "
                "Run `mcss-gate notes fetch` when it can be reached."
            )
    return changed, left


def forget(repository: Repository, had_notes: bool) -> None:
    """Delete the notes' index, and the fetched notes unless the clone had some before `setup`."""
    _remove_refspecs(repository)  # the journal does not know of a remote's new name
    for ref in () if had_notes else refs_of_notes(repository):
        repository.attempt("update-ref", "-d", ref)
    folder = Path(common_git_folder(repository.root), "mcss-gate")
    for name in INDEX_FILES:
        (folder / name).unlink(missing_ok=True)
    shutil.rmtree(folder / EXAMINED_FOLDER, ignore_errors=True)


def _remove_refspecs(repository: Repository) -> list[str]:
    """Remove our refspec from each remote that has it, and return their names."""
    unset = ("config", "--local", "--fixed-value", "--unset-all")
    return [
        name
        for name, remote_id in Tracking(repository).installed.items()
        if not repository.attempt(*unset, f"remote.{name}.fetch", refspec(remote_id))[0]
    ]


def refs_of_notes(repository: Repository) -> dict[str, str]:
    listing = repository.line(
        "for-each-ref", "--format=%(refname) %(objectname)", refs.OURS, refs.FETCHED
    )
    return dict(line.split(" ") for line in listing.splitlines())
