"""The cap on a verifier's queries about one file and its near-copies."""

import json
from collections import Counter
from functools import cache
from typing import Any

import sqlalchemy as sa

from mcss_gate.service.sketch import LANDMARKS, Sketch, is_near_copy
from mcss_gate.service.tables import landmarks, probes, tokens

CAP = 3

# These two keep a look-up's cost flat, however many queries are stored.
_NEWEST_A_LANDMARK = 6
_CANDIDATES = 24


class Probes:
    """One token's earlier queries. Other requests of that token wait until the transaction ends."""

    def __init__(self, connection: sa.Connection, token_id: int) -> None:
        self._connection = connection
        self._token_id = token_id
        self._own = probes.c.token_id == token_id
        lock = sa.select(tokens.c.id).where(tokens.c.id == token_id).with_for_update(key_share=True)
        connection.execute(lock)

    def stored_answer(self, code_hash: str) -> Any:
        query = sa.select(probes.c.answer).where(self._own, probes.c.sha256 == code_hash)
        answer = self._connection.scalar(query)
        return None if answer is None else json.loads(answer)

    def relatives(self, sketch: Sketch) -> list[int]:
        """The near-copies, and theirs in turn, so that small steps cannot walk away."""
        wanted = sketch.landmarks + [-1] * (LANDMARKS - len(sketch.landmarks))
        values = {f"landmark_{number}": value for number, value in enumerate(wanted)}
        shared = Counter(self._connection.scalars(_sharing(), values))
        best = sorted(shared, key=lambda probe: (-shared[probe], -probe))[:_CANDIDATES]
        candidates = sa.select(probes.c.family, probes.c.sketch).where(probes.c.id.in_(best))
        families = {
            family
            for family, other in self._connection.execute(candidates)
            if is_near_copy(sketch.tokens, other)
        }
        members = sa.select(probes.c.id).where(self._own, probes.c.family.in_(families))
        return list(self._connection.scalars(members)) if families else []

    def add(self, code_hash: str, sketch: Sketch, relatives: list[int], answer: object) -> None:
        if relatives:
            joined = probes.update().where(probes.c.id.in_(relatives)).values(family=code_hash)
            self._connection.execute(joined)
        row = {
            "token_id": self._token_id,
            "sha256": code_hash,
            "family": code_hash,
            "sketch": sketch.tokens,
            "answer": json.dumps(answer),
        }
        added: Any = self._connection.execute(probes.insert(), row).inserted_primary_key
        if rows := [{"landmark": each, "probe_id": added.id} for each in sketch.landmarks]:
            self._connection.execute(landmarks.insert(), rows)


@cache
def _sharing() -> sa.CompoundSelect[Any]:
    newest = (
        sa.select(landmarks.c.probe_id)
        .where(landmarks.c.landmark == sa.bindparam(f"landmark_{number}"))
        .order_by(landmarks.c.probe_id.desc())
        .limit(_NEWEST_A_LANDMARK)
        .subquery()
        for number in range(LANDMARKS)
    )
    return sa.union_all(*map(sa.select, newest))
