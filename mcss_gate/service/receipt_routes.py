"""The routes that take receipts, and the one that looks them up."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import sqlalchemy as sa
from fastapi import APIRouter, Request

from mcss_gate.receipts.novelty import Windows
from mcss_gate.receipts.receipt import Receipt, Recording, decode, receipt_from_json
from mcss_gate.service import messages, query_log
from mcss_gate.service.answer import Answer
from mcss_gate.service.archive import DatabaseArchive
from mcss_gate.service.certificate import hash_of
from mcss_gate.service.guard import Bounds, check_size, guarded_router
from mcss_gate.service.query_log import Entry
from mcss_gate.service.refusal import RefusalError

# Our clients send up to 50,000 windows a request, and the context of each is three values.
_RECORDING = Bounds(most_values=250_000, bytes_at_once=1 << 21)
_FINDING = Bounds(most_values=100, bytes_at_once=1 << 21)


def recording(engine: sa.Engine, archive: DatabaseArchive) -> APIRouter:
    router = guarded_router(engine, ["recorder", "provider"], _RECORDING)

    @router.post("/v1/receipts", response_model=messages.Kept)
    def add_receipts(body: messages.ReceiptsRequest, request: Request) -> Answer:
        """Keep receipts. One that is sent again is kept once."""
        return keep(body, request, None)

    @router.post("/v1/receipts/import", response_model=messages.Kept)
    def import_receipts(body: messages.ImportRequest, request: Request) -> Answer:
        """Keep the receipts of a local store, as `receipts export` gives them."""
        return keep(body, request, list(map(bytes.fromhex, body.keys)))

    def keep(body: messages.ReceiptsRequest, request: Request, keys: list[bytes] | None) -> Answer:
        caller = request.state.caller
        for each in body.receipts:
            check_size(caller, len(each.fingerprints.rstrip("=")) * 3 // 4)
        with _as_format_1():
            sent = [(receipt_from_json(vars(e)), partial(_windows, e)) for e in body.receipts]
        if sent:  # none is how a recorder tries its token
            archive.add(sent, caller.id, "/v1/receipts" + "/import" * (keys is not None), keys)
        # Not how many were new: that would tell a recorder what others have recorded.
        return Answer(messages.Kept(kept=len(sent)))

    return router


def _windows(sent: messages.NewReceipt) -> Windows:
    with _as_format_1():
        return Recording.from_json(vars(sent)).windows


@contextmanager
def _as_format_1() -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise RefusalError(422, "malformed", "these are not receipts of format 1") from None


def finding(engine: sa.Engine, archive: DatabaseArchive) -> APIRouter:
    router = guarded_router(engine, ["gate"], _FINDING)

    @router.post("/v1/receipts/find", response_model=messages.Found)
    def find_receipts(body: messages.FindRequest, request: Request) -> Answer:
        """Which receipts hold these fingerprints. The client works out the rest."""
        try:
            numbers = {each: n for n, each in enumerate(decode(body.fingerprints))}
        except ValueError:
            raise RefusalError(422, "malformed", "these are not fingerprints in base64") from None
        hits = archive.find(numbers)
        receipts: dict[Receipt, int] = {}
        rows = [
            [numbers[f], receipts.setdefault(r, len(receipts)), context] for f, context, r in hits
        ]
        entry = Entry("looked_up", 200, hash_of(body.fingerprints))
        query_log.commit(engine, request.state.caller.id, "/v1/receipts/find", [entry])
        return Answer({"receipts": [each._asdict() for each in receipts], "hits": rows})

    return router
