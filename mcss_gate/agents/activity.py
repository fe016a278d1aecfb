"""Noticing an agent that works in a repository without running our hooks.

Codex silently skips hooks that the user has not trusted, and other agents skip a project's hooks
in an untrusted folder or a subfolder. They all still save the conversation, so the newest saved
conversation is compared with the last hook event.
"""

import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from mcss_gate.agents import agent_named, events
from mcss_gate.agents.conversations import Conversation, last_entries
from mcss_gate.agents.session import last_hook_of
from mcss_gate.agents.worktree import root_of
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.receipts.edits import short_hash
from mcss_gate.receipts.places import beside, store_path

_RECENT_SECONDS = 7 * 86400  # less than the time for which a session's state is kept
# A model may think, or wait for approval, for this long between two hooks of one conversation.
_BETWEEN_HOOKS_SECONDS = 600
# A conversation may be saved just before its first hook runs.
_FIRST_HOOK_SECONDS = 0.5


class Activity(NamedTuple):
    """An agent's latest use in one repository. Times are in seconds since the epoch."""

    conversation: Conversation | None
    """The newest that the agent has saved."""
    last_hook_at: float | None
    is_unrecorded: bool
    """Whether that conversation went on without our hooks."""


def note_hook_event(agent: str, root: str) -> None:
    """Record that one of the agent's hooks has just run in this repository."""
    file = _stamp_file(agent, root)
    file.parent.mkdir(mode=0o700, exist_ok=True)
    file.touch()


def activity_of(agent: str, root: Path, since: float = 0) -> Activity:
    """Compare the agent's newest conversation in any work tree of `root` with its last hook event.

    Conversations from before `since`, or from more than a week ago, are ignored. This runs no
    program and changes nothing.
    """
    since, repository = max(since, time.time() - _RECENT_SECONDS), common_git_folder(root)
    last_hook_at = None
    with suppress(OSError):
        last_hook_at = _stamp_file(agent, root).stat().st_mtime
    saved = agent_named(agent).conversations(root, since)
    for newest in sorted(saved, key=lambda each: -each.written_at):
        if (top := root_of(newest.folder)) and common_git_folder(top) == repository:
            break
    else:
        return Activity(None, last_hook_at, False)
    answered_at = _last_answer_at(agent, newest)
    if session_hook_at := last_hook_of(newest.session):
        last_hook_at = max(last_hook_at or 0, session_hook_at)
        has_gap = answered_at > last_hook_at + _BETWEEN_HOOKS_SECONDS
    else:
        has_gap = newest.written_at > (last_hook_at or 0) + _FIRST_HOOK_SECONDS
    is_unrecorded = has_gap and answered_at >= int(since)
    return Activity(newest, last_hook_at, is_unrecorded)


def _last_answer_at(agent: str, conversation: Conversation) -> float:
    """Return when the model last wrote. Merely opening a conversation may change its file."""
    for entry in last_entries(conversation.file):
        messages = agent_named(agent).messages(entry)
        if any(each.kind in (events.SAID, events.CALLED) and each.content for each in messages):
            with suppress(ValueError):
                return datetime.fromisoformat(events.text_in(entry, "timestamp") or "").timestamp()
            break
    return conversation.written_at


def _stamp_file(agent: str, root: str | Path) -> Path:
    return beside(store_path(), "activity") / f"{agent}-{short_hash(common_git_folder(root))}"
