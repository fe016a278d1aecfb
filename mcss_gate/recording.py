"""Keeping a receipt for a model's answer."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from mcss_gate.errors import GateError, MissingKeyError, ServiceError, StoreLockedError
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store
from mcss_gate.source.decoding import as_text


class Recorded(NamedTuple):
    lines: int
    """Of new text. 0 if there was too little to keep."""
    delay: str | None = None
    """Why the receipt has not arrived yet. It is safe, and goes with the next one."""


def record(
    source: str | bytes,
    model: str,
    *,
    agent: str | None = None,
    markdown: bool = False,
    since: str | Iterable[str] = (),
    conversation: str | None = None,
    store: str | os.PathLike[str] | None = None,
    service: str | None = None,
) -> Recorded:
    """Keep a receipt for Python that came out of `model`. It need not parse.

    `markdown` takes the fenced Python of an answer. `since` is what the model was shown, such as
    the prompt or the file's earlier text; none of that is recorded. Calls that name one
    `conversation` add up. `store` is a file, in place of the usual one. With the URL of a `service`
    it also goes there, under the token in MCSS_GATE_TOKEN. Raises GateError.
    """
    shown = [since] if isinstance(since, str) else since
    written = Written({window for text in shown for window in fingerprints_in(text)})
    for code in pieces_of(as_text(source), markdown):
        written.add(Passage(code))
    file = None if store is None else Path(store).expanduser().absolute()
    return keep(Recording.of(written, agent, model, conversation), Store(file), service)


def pieces_of(text: str, markdown: bool) -> list[str]:
    if not markdown:
        return [text]
    from mcss_gate.source.fences import python_fences

    return [fence.code for fence in python_fences(text)]


def keep(recording: Recording, store: Store, service: str | None = None) -> Recorded:
    """Each place gets it even if the other fails."""
    lines = recording.receipt.lines if recording.windows else 0
    delay = None
    try:
        if lines:
            store.add(recording)
    except StoreLockedError as error:
        delay = str(error)
    finally:
        if service:
            delay = _send(recording, service) or delay
    return Recorded(lines, delay)


def _send(recording: Recording, service: str) -> str | None:
    from mcss_gate.service.connection import RefusedError, check_address
    from mcss_gate.service.receipts_client import Outbox

    check_address(service)
    outbox = Outbox(service)
    outbox.put(recording)
    try:
        outbox.send()
    except GateError as error:
        cause = f"{error}; receipts wait in {outbox.queue.folder}, and go with the next"
        if isinstance(error, RefusedError | MissingKeyError):
            raise ServiceError(cause) from None
        return cause
    return None
