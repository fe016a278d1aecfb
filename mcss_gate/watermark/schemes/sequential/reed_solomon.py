"""Reed-Solomon over GF(16) with errors and erasures. Part of format 1.

A word has at most 15 symbols, so t=8 interleaves two RS(11,3) words. The field, the check matrix
and the interleaving are frozen, which is why no library does this for us.
"""

from collections.abc import Sequence

_MESSAGE_SYMBOLS = 6
_POWERS = [1, 2, 4, 8, 3, 6, 12, 11, 5, 10, 7, 14, 15, 13, 9]  # of x, modulo x^4 + x + 1
_LOGS = {value: exponent for exponent, value in enumerate(_POWERS)}


class ReedSolomonCode:
    def __init__(self, t: int) -> None:
        self.words = 2 if t == 8 else 1
        self.checks = 2 * t // self.words
        """Each word is mended if its erasures and twice its errors come to no more than this."""
        self.length = 4 * (_MESSAGE_SYMBOLS + 2 * t)

    def encode(self, message: int) -> list[int]:
        symbols: list[int | None] = [message >> shift & 15 for shift in range(20, -4, -4)]
        codeword = self._mend(symbols + [None] * (self.checks * self.words))
        assert codeword is not None
        return [symbol >> shift & 1 for symbol in codeword for shift in (3, 2, 1, 0)]

    def decode(self, received: Sequence[int | None]) -> int | None:
        """An erased bit erases its symbol."""
        groups = [received[start : start + 4] for start in range(0, self.length, 4)]
        codeword = self._mend([None if None in bits else _join(bits, 1) for bits in groups])
        return None if codeword is None else _join(codeword[:_MESSAGE_SYMBOLS], 4)

    def _mend(self, symbols: list[int | None]) -> list[int] | None:
        codeword = [0] * len(symbols)
        for offset in range(self.words):
            word = _mend_word(symbols[offset :: self.words], self.checks)
            if word is None:
                return None
            codeword[offset :: self.words] = word
        return codeword


def _mend_word(received: list[int | None], checks: int) -> list[int] | None:
    """Peterson's decoder: find the errors' positions, then solve for them as erasures."""
    word = [symbol or 0 for symbol in received]
    erased = [position for position, symbol in enumerate(received) if symbol is None]
    if len(erased) > checks:
        return None
    syndromes = [_evaluate(word, row + 1) for row in range(checks)]
    rest = syndromes
    for position in erased:  # Forney's syndromes, which the erasures do not touch
        rest = [
            _times(rest[row], _POWERS[position]) ^ rest[row + 1] for row in range(len(rest) - 1)
        ]
    for errors in range(len(rest) // 2 + 1):
        locator = _solve(
            [rest[row : row + errors + 1] for row in range(len(rest) - errors)], errors
        )
        if locator is None:
            continue
        roots = [place for place in range(len(word)) if not _evaluate([*locator, 1], place)]
        places = erased + roots
        rows = [
            [_POWERS[place * (row + 1) % 15] for place in places] + [syndrome]
            for row, syndrome in enumerate(syndromes)
        ]
        if (values := _solve(rows, len(places))) is not None:
            for place, value in zip(places, values, strict=True):
                word[place] ^= value
            return word
    return None


def _solve(rows: list[list[int]], unknowns: int) -> list[int] | None:
    """The one solution of an augmented matrix, if it has exactly one."""
    for column in range(unknowns):
        pivot = next((row for row in range(column, len(rows)) if rows[row][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        inverse = _POWERS[-_LOGS[rows[column][column]]]
        lead = [_times(value, inverse) for value in rows[column]]
        rows = [
            [a ^ _times(b, row[column]) for a, b in zip(row, lead, strict=True)] for row in rows
        ]
        rows[column] = lead
    if any(row[-1] for row in rows[unknowns:]):
        return None
    return [row[-1] for row in rows[:unknowns]]


def _evaluate(coefficients: list[int], exponent: int) -> int:
    """A polynomial, lowest coefficient first, at x^exponent."""
    total = 0
    for degree, coefficient in enumerate(coefficients):
        total ^= _times(coefficient, _POWERS[degree * exponent % 15])
    return total


def _times(a: int, b: int) -> int:
    return _POWERS[(_LOGS[a] + _LOGS[b]) % 15] if a and b else 0


def _join(digits: Sequence[int | None], width: int) -> int:
    value = 0
    for digit in digits:
        value = value << width | (digit or 0)
    return value
