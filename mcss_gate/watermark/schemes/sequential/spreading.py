"""Spreading a codeword over a pool's slots under a key, and reading it back."""

import math
import threading
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.schemes.curve import curve
from mcss_gate.watermark.schemes.keys import CURVE_ORDER, Key
from mcss_gate.watermark.schemes.sequential.compact_code import CompactCode
from mcss_gate.watermark.schemes.sequential.pool import SILENT
from mcss_gate.watermark.schemes.sequential.reed_solomon import ReedSolomonCode

_FEISTEL_ROUNDS = range(8)


class Tally(NamedTuple):
    payload: int
    agreeing: int
    votes: int
    erasures: int

    @property
    def evidence_bits(self) -> float:
        """The binomial tail, less one bit for trying the pool with and without `--script`."""
        term = ways = 1
        for wrong in range(self.votes - self.agreeing):
            term = term * (self.votes - wrong) // (wrong + 1)
            ways += term
        return self.votes - math.log2(ways) - 1


class Spreader:
    """One key's assignment of slots to codeword bits, grown as longer files need it."""

    def __init__(self, key: Key) -> None:
        self.code = CompactCode(key.t) if key.code == "compact" else ReedSolomonCode(key.t)
        self._secret = key.secret
        self._positions: list[int] = []
        self._masks: list[int] = []
        self._points_used = 0
        self._growing = threading.Lock()

    def slots(self, count: int) -> list[tuple[int, int]]:
        """For each slot, its bit of the codeword and its mask."""
        with self._growing:
            while len(self._positions) < count:
                self._add_cycle()
        return list(zip(self._positions[:count], self._masks, strict=False))

    def symbols(self, pool: list[Site], payload: int) -> list[int]:
        codeword = self.code.encode(self._permute(payload, _FEISTEL_ROUNDS))
        slots = self.slots(sum(site.width for site in pool))
        bits = iter([codeword[position] ^ mask for position, mask in slots])
        return [next(bits) if site.width == 1 else next(bits) << 1 | next(bits) for site in pool]

    def read(self, votes: bytes) -> Tally | None:
        """Majority vote with ties as erasures, then decoding."""
        if len(votes) < self.code.length:
            return None
        cast = [
            (position, vote ^ mask)
            for vote, (position, mask) in zip(votes, self.slots(len(votes)), strict=True)
            if vote != SILENT
        ]
        balance = [0] * self.code.length
        for position, bit in cast:
            balance[position] += 2 * bit - 1
        message = self.code.decode([int(lead > 0) if lead else None for lead in balance])
        if message is None:
            return None
        codeword = self.code.encode(message)
        agreeing = sum(codeword[position] == bit for position, bit in cast)
        payload = self._permute(message, reversed(_FEISTEL_ROUNDS))
        return Tally(payload, agreeing, len(cast), balance.count(0))

    def _add_cycle(self) -> None:
        scalar = int.from_bytes(self._secret.reveal())
        order = list(range(self.code.length))
        for last in reversed(range(1, len(order))):
            self._points_used += 1
            point = curve().public_point((self._points_used * scalar % CURVE_ORDER).to_bytes(32))
            other = int.from_bytes(point[1:]) % (last + 1)
            order[last], order[other] = order[other], order[last]
        prf = self._secret.prf("sequential mask 1", 16)
        prf.update((len(self._positions) // len(order)).to_bytes(8))
        masks = int.from_bytes(prf.digest())
        self._masks += [masks >> index & 1 for index in range(len(order))]
        self._positions += order

    def _permute(self, value: int, rounds: Iterable[int]) -> int:
        """A Feistel network, its own inverse with the rounds reversed."""
        left, right = value >> 12, value & 0xFFF
        for number in rounds:
            prf = self._secret.prf("sequential payload 1", 2)
            prf.update(bytes([number]) + right.to_bytes(2))
            left, right = right, left ^ int.from_bytes(prf.digest()) & 0xFFF
        return right << 12 | left


@lru_cache(maxsize=256)
def spreader(key: Key) -> Spreader:
    return Spreader(key)
