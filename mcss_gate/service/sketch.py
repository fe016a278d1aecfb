"""Code as a string that keeps edit distance, and from which names and text cannot be read.

Each token of the canonical tree becomes one byte of a keyed hash. Comments, layout and every
channel's spelling are left out. Sketches are stored, so a change here needs a migration.
"""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterator
from hashlib import blake2b
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from mcss_gate.watermark.canon.names import stem_of
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Statement
from mcss_gate.watermark.schemes.keys import Secret

SIMILARITY = 0.8
LANDMARKS = 64

_TOKEN = re.compile(r"#?\w+|[^\w\s,)\]}]")
_SHINGLE = 5
# Edit distance is quadratic, so longer files are compared by sampled pieces alone.
_WHOLE_UP_TO = 20_000
_PIECE, _MOST_PIECES, _RUN = 50, 40, 8
# What two files must share to be near-copies all the same. Less is boilerplate.
_LEAST_TOKENS, _OF_THE_SHORTER, _OF_THE_LONGER = 100, 0.6, 0.2


class Sketch(NamedTuple):
    tokens: bytes
    landmarks: list[int]
    """The smallest hashes of its runs of tokens. Near-copies share many, and strangers few."""


def sketch_of(outline: Outline, secret: Secret, token_id: int) -> Sketch:
    """Keyed for each token, so that two callers' code cannot be matched in the database."""
    keyed = secret.prf(f"sketch 1 {token_id}", 4)
    words = list(_words(outline))
    codes = {}
    for word in set(words):
        prf = keyed.copy()
        prf.update(word.encode(errors="surrogatepass"))
        codes[word] = prf.digest()
    joined = b"".join([codes[word] for word in words])
    runs = {joined[at : at + 4 * _SHINGLE] for at in range(0, len(joined), 4)}
    hashes = (int.from_bytes(blake2b(run, digest_size=7).digest()) for run in runs)
    return Sketch(joined[::4], heapq.nsmallest(LANDMARKS, set(hashes)))


def is_near_copy(one: bytes, other: bytes) -> bool:
    """As a whole, or piece by piece, which sees through padding and reordering."""
    short, long = sorted((one, other), key=len)
    if len(long) <= _WHOLE_UP_TO and Levenshtein.normalized_similarity(one, other) >= SIMILARITY:
        return True
    starts = range(0, len(short) - _PIECE + 1, max(_PIECE, len(short) // _MOST_PIECES))
    fits = [_best_fit(short[start : start + _PIECE], long) for start in starts]
    shared = len(short) * sum(fit >= SIMILARITY for fit in fits) / max(len(fits), 1)
    runs = _runs(short)  # short functions in another order leave few pieces whole
    if (in_both := len(runs & _runs(long)) / max(len(runs), 1)) >= SIMILARITY:
        shared = max(shared, len(short) * in_both)
    return shared >= max(_LEAST_TOKENS, _OF_THE_SHORTER * len(short), _OF_THE_LONGER * len(long))


def _runs(tokens: bytes) -> set[bytes]:
    return {tokens[at : at + _RUN] for at in range(len(tokens) - _RUN + 1)}


def _best_fit(piece: bytes, text: bytes) -> float:
    offsets = range(0, _PIECE - 10, 4)
    found = ((text.find(piece[offset : offset + 10]), offset) for offset in offsets)
    starts = {max(at - offset, 0) for at, offset in found if at >= 0}
    fits = (Levenshtein.normalized_similarity(piece, text[at : at + _PIECE]) for at in starts)
    return max(fits, default=0.0)


def _words(outline: Outline) -> Iterator[str]:
    stems: dict[Statement, list[str]] = defaultdict(list)
    for unit in outline.units:
        for name, mentions in unit.mentions.items():
            for _, statement, _ in mentions if name not in unit.exit_names else ():
                stems[statement].append(stem_of(name))
    for statement in outline.statements:
        if statement.shape not in ("doc", "pass"):
            yield from (word for word in _TOKEN.findall(statement.shape) if word != "_")
            yield from sorted(set(stems[statement]))
