"""The routes that take receipts, and the one that looks them up."""

import sqlalchemy as sa
from fastapi import APIRouter, Request

from mcss_gate.receipts.receipt import Receipt, Recording, decode
from mcss_gate.service import messages, query_log
from mcss_gate.service.answer import Answer
from mcss_gate.service.archive import DatabaseArchive
from mcss_gate.service.certificate import hash_of
from mcss_gate.service.guard import guarded_router
from mcss_gate.service.query_log import Entry
from mcss_gate.service.refusal import RefusalError


def recording(engine: sa.Engine, archive: DatabaseArchive) -> APIRouter:
    router = guarded_router(engine, ["recorder", "provider"])

    @router.post("/v1/receipts", response_model=messages.Kept)
    def add_receipts(body: messages.ReceiptsRequest, request: Request) -> Answer:
        """Keep receipts. One that is sent again is kept once."""
        try:
            recordings = [Recording.from_json(each.model_dump()) for each in body.receipts]
        except ValueError:
            raise RefusalError(422, "malformed", "these are not receipts of format 1") from None
        if recordings:  # none is how a recorder tries its token
            archive.add(recordings, request.state.caller.id, "/v1/receipts")
        # Not how many were new: that would tell a recorder what others have recorded.
        return Answer(messages.Kept(kept=len(recordings)))

    return router


def finding(engine: sa.Engine, archive: DatabaseArchive) -> APIRouter:
    router = guarded_router(engine, ["gate"])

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
