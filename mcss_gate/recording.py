"""Keeping a receipt for a model's answer."""

import os
from collections.abc import Iterable
from pathlib import Path

from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.keeper import Keeper, Recorded
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store
from mcss_gate.source.decoding import as_text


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
    return Keeper(Store(file), service).deliver(Recording.of(written, agent, model, conversation))


def pieces_of(text: str, markdown: bool) -> list[str]:
    if not markdown:
        return [text]
    from mcss_gate.source.fences import python_fences

    return [fence.code for fence in python_fences(text)]
