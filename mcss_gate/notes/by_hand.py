"""Sending and fetching notes outside a push."""

from functools import partial

from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import changes, snapshots
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.inputs.settings import TreeSettings
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import NotesRemote, push_addresses
from mcss_gate.notes.sending import Sent, notes_for, send
from mcss_gate.notes.skipped import users_commits
from mcss_gate.provenance.history import History
from mcss_gate.provenance.note_index import NoteIndex
from mcss_gate.wiring import Choices, policy_for


def push_remote(repository: Repository) -> str:
    """Return the remote to which a plain `git push` goes."""
    names = repository.line("remote").splitlines()
    branch = decode_path(repository.attempt("symbolic-ref", "--short", "HEAD")[1]).strip()
    for setting in (f"branch.{branch}.pushRemote", "remote.pushDefault", f"branch.{branch}.remote"):
        if (name := decode_path(repository.attempt("config", setting)[1]).strip()) in names:
            return name
    if "origin" not in names and len(names) != 1:
        raise GitError("name the remote, or give its URL")
    return "origin" if "origin" in names else names[0]


def fetch(repository: Repository, name: str, seconds: float | None = None) -> int:
    """Fetch our notes and git-ai's. Return how many commits have one of ours on the remote."""
    remote = NotesRemote(repository, name, seconds)
    if (tip := remote.fetch(refs.GIT_AI)) is None:
        return 0
    remote.merge_locally(tip)
    NoteIndex(repository, refs.tips_of(repository, refs.OURS), may_write=True)  # now, not in a scan
    return len(repository.tree(tip))


def push(choices: Choices, repository: Repository, name: str, span: str | None) -> list[Sent]:
    """Send notes to each URL that a push to the remote goes to, and return a result for each."""
    tree = repository.tree(repository.find_commit("HEAD"))
    settings = TreeSettings(partial(snapshots.read_setting, repository, tree))
    drafts = Drafts(choices, History(CommitFiles(repository)), policy_for(choices, settings))
    results = []
    for address in push_addresses(repository, name):
        remote, target = Remote(repository, address), NotesRemote(repository, address)
        unreached = None
        try:  # all of them, since a host keeps a pull request's commits under a ref of its own
            listed = dict(
                line.split("\t")[::-1]
                for line in target.run("ls-remote", "--", address).splitlines()
            )
        except GitError as error:
            listed, unreached = {}, error
        code = [commit for ref, commit in listed.items() if not ref.startswith("refs/notes/")]
        tips = sorted(commits_among(repository, code))
        commits = (
            _in_range(repository, span)
            if span is not None
            else users_commits(repository, [*tips, *remote.tips])
        )
        results.append(send(repository, target, notes_for(commits, drafts), remote, tips))
        if unreached and not results[-1].failed:
            raise unreached
    return results


def _in_range(repository: Repository, span: str) -> list[Commit]:
    base, head = changes.parse_range(span)
    bases = [repository.commit(base)] if base else []
    return changes.commits_of(repository, repository.commit(head), bases)
