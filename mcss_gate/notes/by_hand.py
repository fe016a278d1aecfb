"""Sending and fetching notes outside a push."""

from functools import partial

from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import changes, snapshots
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.note_index import NoteIndex
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import NotesRemote, push_addresses
from mcss_gate.notes.sending import Sent, notes_for, send
from mcss_gate.wiring import Choices, policy_for

MOST_COMMITS = 200


def usual_remote(repository: Repository, is_push: bool) -> str:
    names = repository.line("remote").split()
    branch = decode_path(repository.attempt("symbolic-ref", "--short", "HEAD")[1]).strip()
    settings = [f"branch.{branch}.pushRemote", "remote.pushDefault"] * is_push
    for setting in (*settings, f"branch.{branch}.remote"):
        if (name := decode_path(repository.attempt("config", setting)[1]).strip()) in names:
            return name
    if "origin" not in names and len(names) != 1:
        raise GitError("name the remote, or give its URL")
    return "origin" if "origin" in names else names[0]


def fetch(repository: Repository, name: str, seconds: float | None = None) -> int:
    """How many commits have one of our notes there. git-ai's come too."""
    remote = NotesRemote(repository, name, seconds)
    if (tip := remote.fetch(refs.GIT_AI)) is None:
        return 0
    remote.take_over(tip)
    NoteIndex(repository, refs.tips_of(repository, refs.OURS), may_write=True)  # now, not in a scan
    return len(repository.tree(tip))


def push(choices: Choices, repository: Repository, name: str, span: str | None) -> list[Sent]:
    """For each address that a push to that remote goes to."""
    tree = repository.tree(repository.find_commit("HEAD"))
    settings = Selection([], partial(snapshots.read_setting, repository, tree), bool)
    drafts = Drafts(choices, CommitFiles(repository), policy_for(choices, settings))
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
            else _own(repository, [*tips, *remote.tips])
        )
        results.append(send(repository, target, notes_for(commits, drafts), remote, tips))
        if unreached and not results[-1].failed:
            raise unreached
    return results


def _in_range(repository: Repository, span: str) -> list[Commit]:
    base, head = changes.parse_range(span)
    bases = [repository.commit(base)] if base else []
    return changes.commits_of(repository, repository.commit(head), bases)


def _own(repository: Repository, tips: list[str]) -> list[Commit]:
    """The user's latest commits. Somebody else's could only happen to hold the same lines."""
    identity = decode_path(repository.attempt("var", "GIT_COMMITTER_IDENT")[1])
    address = identity[identity.find("<") : identity.rfind(">") + 1]
    walk = ("rev-list", f"--max-count={MOST_COMMITS}", "--fixed-strings", "--stdin")
    filters = (f"--{role}={address}" for role in ("author", "committer"))
    own = {
        c for each in filters if tips for c in repository.feed(tips, *walk, each).decode().split()
    }
    return changes.read_commits(repository, own, "--no-walk")[:MOST_COMMITS][::-1]
