"""The command that an agent runs. It prints nothing and never fails: trouble goes to a log."""

import json
import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from mcss_gate.authors import UNKNOWN
from mcss_gate.errors import GateError, without_secrets
from mcss_gate.integrations.agents import NAMES, agent_named, events
from mcss_gate.integrations.agents.session import Session
from mcss_gate.integrations.agents.watching import Watcher
from mcss_gate.receipts.places import log_path
from mcss_gate.receipts.receipt import Recording

if TYPE_CHECKING:
    from mcss_gate.receipts.keeper import Keeper

_STORE_SECONDS = 0.5
_SERVICE_SECONDS = 1.0
_QUIET_SECONDS = 300
_MOST_LOG_BYTES = 1 << 20


def run_hook(words: Sequence[str]) -> None:
    """The agent's name, then options with their values. Those of a newer version are ignored."""
    name = words[0] if words else ""
    with _logged(name):
        data = sys.stdin.buffer.read()
        if name not in NAMES:
            raise GateError(f"the agent must be one of {', '.join(NAMES)}")
        try:
            payload = json.loads(data.decode("utf-8-sig", errors="replace"))
            payload.keys()
        except (AttributeError, ValueError):
            raise GateError("its input is not a JSON object") from None
        options = dict(zip(words[1::2], words[2::2], strict=False))
        event = agent_named(name).read(payload)
        if event and _is_within(event.folder, options.get("--within")):
            _handle(event._replace(session=event.session or _stand_in(event)), options)


def _is_within(folder: str, project: str | None) -> bool:
    return project is None or Path(os.path.realpath(folder)).is_relative_to(project)


def _stand_in(event: events.Event) -> str:
    return f"{event.agent} {event.folder} {time.strftime('%F')}"


def _handle(event: events.Event, options: Mapping[str, str]) -> None:
    def keep(recording: Recording) -> None:
        with _logged(event.agent):
            _keeper(service).keep(recording)
        kept.append(recording)

    service, kept = options.get("--service"), list[Recording]()
    session = Session(event.session)
    with _logged(event.agent), session.locked() as state:
        state.model = event.model or state.model
        watcher = Watcher(event, session, keep)
        if event.moment == events.START:
            watcher.start_turn()
        elif event.moment == events.BEFORE:
            watcher.before_tool()
        elif event.moment == events.AFTER:
            watcher.after_tool()
        else:
            state.turn_has_ended = True
            session.forget_idle_ones()
            watcher.end_turn()
            if "--mark" in options:
                _mark_turn(event, session, watcher, options)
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


def _mark_turn(
    event: events.Event, session: Session, watcher: Watcher, options: Mapping[str, str]
) -> None:
    turn, session.state.turn = session.state.turn, {}
    if not turn:
        return
    from mcss_gate.integrations.agents.turn_marking import mark_file, worth_marking
    from mcss_gate.markers import marker_for

    model = options.get("--model") or watcher.model or UNKNOWN
    marker = marker_for(options["--mark"], [model], *map(options.get, ("--keyring", "--service")))
    for path in worth_marking(turn, event.folder):
        with _logged(f"{event.agent}: {path} was left as it was"):
            if written := mark_file(Path(path), set(turn[path].added), set(turn[path].new), marker):
                watcher.record(written, os.path.dirname(path))
                session.add("recorded", written.windows)


@contextmanager
def _logged(where: str) -> Iterator[None]:
    try:
        yield
    except (GateError, OSError) as error:
        _log(f"{where}: {error}")
    except Exception as error:  # noqa: BLE001 (its message stays out: it could quote the code)
        import traceback

        place = traceback.extract_tb(error.__traceback__)[-1]
        at = f"{os.path.basename(place.filename)}:{place.lineno}"
        _log(f"{where}: internal error ({type(error).__name__} at {at}); please report it")


def _log(text: str) -> None:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in without_secrets(text))
    line = f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())} {shown}\n"
    try:
        file = log_path()
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if file.exists() and file.stat().st_size > _MOST_LOG_BYTES:
            file.replace(file.with_suffix(".old.log"))
        with file.open("a", encoding="utf-8") as stream:
            stream.write(line)
    except OSError:
        sys.stderr.write(f"mcss-gate: {line}")
