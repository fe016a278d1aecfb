"""The command that an agent runs. It prints nothing and never fails: trouble goes to a log."""

import json
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from mcss_gate.agents import NAMES, agent_named, clones, events, worktree
from mcss_gate.agents.activity import note_hook_event
from mcss_gate.agents.log import logged
from mcss_gate.agents.session import Session
from mcss_gate.agents.watching import Watcher
from mcss_gate.authors import UNKNOWN
from mcss_gate.errors import GateError
from mcss_gate.git.runner import use_subprocess
from mcss_gate.receipts.receipt import Recording

if TYPE_CHECKING:
    from mcss_gate.receipts.keeper import Keeper

_STORE_SECONDS = 0.5
_SERVICE_SECONDS = 1.0
_QUIET_SECONDS = 300


def run_hook(words: Sequence[str]) -> None:
    """The agent's name, then options with their values. Those of a newer version are ignored."""
    use_subprocess()
    name = words[0] if words else ""
    with logged(name):
        data = sys.stdin.buffer.read()
        if name not in NAMES:
            raise GateError(f"the agent must be one of {', '.join(NAMES)}")
        try:
            payload = json.loads(data.decode(errors="replace").removeprefix("\ufeff"))
            payload.keys()
        except (AttributeError, ValueError):
            raise GateError("its input is not a JSON object") from None
        options = dict(zip(words[1::2], words[2::2], strict=False))
        if (event := agent_named(name).read(payload)) is None:
            return
        event = event._replace(folder=worktree.native_path(event.folder))
        project = options.get("--within")
        if project is None or clones.is_in_project(name, event.folder, project):
            _handle(event._replace(session=event.session or _stand_in(event)), options)


def _stand_in(event: events.Event) -> str:
    return f"{event.agent} {event.folder} {time.strftime('%F')}"


def _handle(event: events.Event, options: Mapping[str, str]) -> None:
    def keep(recordings: list[Recording]) -> None:
        with logged(event.agent):
            _keeper(service).keep(*recordings)
        kept.extend(recordings)

    service, kept = options.get("--service"), list[Recording]()
    session = Session(event.session)
    with logged(event.agent), session.locked():
        watcher = Watcher(event, session, keep)
        with suppress(OSError):
            note_hook_event(event.agent, watcher.place)
        watcher.watch()
        if "--mark" in options:
            _mark(event, session, watcher, options)
        if event.moment == events.END:
            session.forget_idle_ones()
    if service and (kept or event.moment == events.END):
        _send(service, session, is_urgent=event.moment == events.END)


def _keeper(service: str | None) -> "Keeper":
    from mcss_gate.receipts.keeper import Keeper  # most calls write nothing
    from mcss_gate.receipts.store import Store

    return Keeper(Store(patience=_STORE_SECONDS), service)


def _send(service: str, session: Session, is_urgent: bool) -> None:
    """A service that does not answer costs one wait, and is then left until the turn ends."""
    from mcss_gate.receipts.service import Outbox

    began = time.time()
    if is_urgent or began > session.state.service_was_slow_at + _QUIET_SECONDS:
        try:
            Outbox(service).send(_SERVICE_SECONDS * (1 + is_urgent))
        finally:
            if time.time() - began >= _SERVICE_SECONDS:
                with session.locked() as state:
                    state.service_was_slow_at = began


def _mark(
    event: events.Event, session: Session, watcher: Watcher, options: Mapping[str, str]
) -> None:
    """New lines wait for an end of turn at which nothing can be editing in their work tree."""
    from mcss_gate.agents import unmarked

    unmarked.add(session.ledger, watcher.additions)
    if event.moment != events.END or event.subagent or session.is_anyone_at_work(watcher.place):
        return
    if not (waiting := unmarked.take(session.ledger, watcher.place)):
        return
    from mcss_gate.agents.turn_marking import mark_file, worth_marking
    from mcss_gate.markers import Marker, marker_for

    markers: dict[str, Marker] = {}
    for path in worth_marking(waiting, Path(watcher.place)):
        for writer, own in unmarked.by_writer(waiting[path]).items():
            writer = watcher.writer if writer == f"{event.agent} {UNKNOWN}" else writer
            model = options.get("--model") or writer.partition(" ")[2]
            with logged(f"{event.agent}: {path} was left as it was"):
                if model not in markers:
                    where = map(options.get, ("--keyring", "--service"))
                    markers[model] = marker_for(options["--mark"], [model], *where)
                lines = set(waiting[path])
                if marked := mark_file(Path(path), lines, own, writer, markers[model]):
                    watcher.record([marked])
