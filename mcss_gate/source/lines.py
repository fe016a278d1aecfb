"""Any text file as lines, and which lines two of its versions share."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from zlib import crc32

_HEAD_BYTES = 8000
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# Beyond this a diff may take seconds, so a line is new only if the old text lacks it.
_MOST_COMPARISONS = 10_000_000


class Gap(NamedTuple):
    """Lines that were not read, and why."""

    start_line: int
    end_line: int
    cause: str


def split_lines(text: str) -> list[str]:
    """Lines with their ends, as Python counts them; `str.splitlines` also breaks at form feeds."""
    return _LINE.findall(text)


def text_unless_binary(data: bytes) -> str | None:
    """A file's text, or None if it is binary. A stray NUL in a comment does not make it so."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    text, head = data.decode(errors="surrogateescape"), data[:_HEAD_BYTES]
    if b"\0" not in head:
        return text
    is_plain = "\ufffd" not in head.decode(errors="replace")[:-1] and head.count(0) * 20 < len(head)
    return text if is_plain else None


def line_hashes(text: str) -> list[int]:
    """Without white space, so that a line which is only indented anew is the same line."""
    lines = text.removeprefix("\ufeff").encode(errors="surrogatepass").splitlines()
    return [crc32(b"".join(line.split())) for line in lines]


def kept_lines(before: Sequence[int], after: Sequence[int]) -> dict[int, int]:
    """For each line's number in a later list of line hashes, its number in the earlier one."""
    most = min(len(before), len(after))
    head = next((n for n in range(most) if before[n] != after[n]), most)
    tail = next((n for n in range(most - head) if before[~n] != after[~n]), most - head)
    kept = {n: n for n in range(1, head + 1)} | {
        len(after) - n: len(before) - n for n in range(tail)
    }
    old, new = before[head : len(before) - tail], after[head : len(after) - tail]
    if len(old) * len(new) > _MOST_COMPARISONS:
        known = {each: number for number, each in enumerate(old, head + 1)}
        kept |= {number: known[each] for number, each in enumerate(new, head + 1) if each in known}
    elif not set(old).isdisjoint(new):
        from difflib import SequenceMatcher

        for was, now, size in SequenceMatcher(None, old, new).get_matching_blocks():
            kept |= {head + now + n: head + was + n for n in range(1, size + 1)}
    return kept


def added_lines(before: Sequence[int], after: Sequence[int]) -> set[int]:
    """Their numbers, from two lists of line hashes."""
    return set(range(1, len(after) + 1)).difference(kept_lines(before, after))


def lines_added_to(versions: Iterable[str], text: str) -> set[int]:
    """Those that no earlier version has."""
    after = line_hashes(text)
    added = (added_lines(line_hashes(version), after) for version in versions)
    return set(range(1, len(after) + 1)).intersection(*added)
