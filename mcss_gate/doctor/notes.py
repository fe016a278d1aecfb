"""Whether this clone fetches every remote's notes, and has sent its own."""

import shlex
from collections.abc import Iterator

from mcss_gate.config.policy import Policy
from mcss_gate.doctor.check import Check, ok, warning
from mcss_gate.git.repository import Repository
from mcss_gate.notes.tracking import Tracking
from mcss_gate.notes.unsent import Unsent
from mcss_gate.reports.wording import counted


def checks(repository: Repository, policy: Policy) -> Iterator[Check]:
    tracking = Tracking(repository)
    if tracking.is_shared_with_jujutsu:
        for name in tracking.installed:
            text = f"Jujutsu rejects the refspec that fetches notes from {name}"
            yield warning("notes", text, "Run `mcss-gate setup` to remove it.")
    elif policy.pushes_notes and tracking.installed:
        for name in (missing := tracking.without_refspec()):
            text = f"`git fetch` does not bring the notes of {name}"
            yield warning("notes", text, "Run `mcss-gate setup` again.")
        if not missing:
            yield ok("notes", f"`git fetch` brings the notes of {', '.join(tracking.installed)}")
    elif policy.pushes_notes and tracking.without_refspec():
        yield warning("notes", "`git fetch` does not bring notes", "Run `mcss-gate setup`.")
    for name in tracking.names:
        if count := len(Unsent(repository, tracking.id_of(name)).waiting()):
            text = f"the notes of {counted(count, 'commit')} have not reached {name}"
            yield warning("notes", text, f"Run `mcss-gate notes push {shlex.quote(name)}`.")
