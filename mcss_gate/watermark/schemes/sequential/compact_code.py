"""The paper's compact code: 24 message bits and 4t random parity bits. Part of format 1."""

from collections.abc import Sequence
from hashlib import sha256
from itertools import combinations

from mcss_gate.watermark.schemes.payload import PAYLOAD_BITS


class CompactCode:
    def __init__(self, t: int) -> None:
        checks = 4 * t
        self.length = PAYLOAD_BITS + checks
        self.max_errors = 1 if t == 2 else 2
        seeds = (f"mcss-gate compact 1 {t} {index}".encode() for index in range(PAYLOAD_BITS))
        self.columns = [int.from_bytes(sha256(seed).digest()) >> (256 - checks) for seed in seeds]
        self.columns += [1 << row for row in reversed(range(checks))]
        """The parity-check matrix, one integer for each bit of the codeword."""

    def encode(self, message: int) -> list[int]:
        bits = [message >> shift & 1 for shift in reversed(range(PAYLOAD_BITS))]
        parity = self._syndrome(bits)
        return bits + [int(bool(parity & column)) for column in self.columns[PAYLOAD_BITS:]]

    def decode(self, received: Sequence[int | None]) -> int | None:
        """Fill the erasures, and mend a few errors if only one mending is the smallest."""
        basis: list[tuple[int, int]] = []
        for position, bit in enumerate(received):
            if bit is None:
                column, positions = _reduce(self.columns[position], 1 << position, basis)
                if not column:
                    return None  # two fillings fit equally well
                basis.append((column, positions))
        syndrome = _reduce(self._syndrome(received), 0, basis)
        flips = [
            _reduce(self.columns[position], 1 << position, basis)
            for position, bit in enumerate(received)
            if bit is not None
        ]
        for errors in range(self.max_errors + 1):
            mendings = []
            for chosen in combinations(flips, errors):
                rest, changed = syndrome
                for column, positions in chosen:
                    rest, changed = rest ^ column, changed ^ positions
                if not rest:
                    mendings.append(changed)
            if mendings:
                return _message(received, mendings[0]) if len(mendings) == 1 else None
        return None

    def _syndrome(self, bits: Sequence[int | None]) -> int:
        syndrome = 0
        for bit, column in zip(bits, self.columns, strict=False):
            if bit:
                syndrome ^= column
        return syndrome


def _reduce(column: int, positions: int, basis: list[tuple[int, int]]) -> tuple[int, int]:
    """Gaussian elimination over GF(2), keeping track of the positions that were added."""
    for other, its_positions in basis:
        if column ^ other < column:
            column, positions = column ^ other, positions ^ its_positions
    return column, positions


def _message(received: Sequence[int | None], changed: int) -> int:
    message = 0
    for position in range(PAYLOAD_BITS):
        message = message << 1 | (received[position] or 0) ^ (changed >> position & 1)
    return message
