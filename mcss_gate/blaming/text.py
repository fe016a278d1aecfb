"""`blame` for a person at a terminal: a file line by line, or a table of shares."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from itertools import cycle

from mcss_gate.attribution import Basis
from mcss_gate.authors import UNKNOWN
from mcss_gate.blaming.result import BlamedFile, BlamedRange
from mcss_gate.reports.wording import counted, printable

NO_RECORD = "no record"
_EVIDENCE = {
    Basis.EDIT: "receipt (edit)",
    Basis.NOTE: "declared (note)",
    Basis.TEXT: "receipt (text)",
    Basis.MARK: "watermark",
    Basis.COMMIT: "declared (commit)",
}
_COLOURS = ("36", "35", "33", "32", "34", "31")
_FAINT = "2"
_WIDEST_NAME = 40
_MOST_COMMITS = 10


def lines_of(file: BlamedFile, is_coloured: bool) -> Iterator[str]:
    labels = {
        line: (_who(each), _EVIDENCE[each.basis]) for each in file.ranges for line in each.lines
    }
    colours = dict(zip(dict.fromkeys(who for who, _ in labels.values()), cycle(_COLOURS)))
    widths = [
        max(map(len, column)) for column in zip((NO_RECORD, ""), *labels.values(), strict=True)
    ]
    digits = len(str(max(file.commits, default=0)))
    for line, commit in sorted(file.commits.items()):
        who, evidence = labels.get(line, (NO_RECORD, ""))
        label = (
            f"{(commit or '0' * 8)[:8]} {who:{widths[0]}} {evidence:{widths[1]}} {line:{digits}})"
        )
        if is_coloured:
            label = f"\x1b[{colours.get(who, _FAINT)}m{label}\x1b[m"
        yield f"{label} {printable(file.text[line - 1].expandtabs(4))}".rstrip(" ")


def summary_of(files: Sequence[BlamedFile]) -> Iterator[str]:
    """The kinds of evidence stand apart, and are not added up."""
    total = sum(len(file.commits) for file in files)
    counts: Counter[tuple[str, str]] = Counter()
    for each in (each for file in files for each in file.ranges):
        counts[_who(each), _EVIDENCE[each.basis]] += len(each.lines)
    rows = [*counts.most_common(), ((NO_RECORD, ""), total - counts.total())]
    yield f"{counted(total, 'line')} in {counted(len(files), 'file')}:"
    yield from _table([[f"{n:,}", _share(n, total), *label] for label, n in rows], right={0, 1})
    read: Counter[tuple[str, str]] = Counter()
    for each in (each for file in files for each in file.ranges):
        if each.read_in:
            read[_who(each), each.read_in] += len(each.lines)
    for (who, commit), count in read.most_common(_MOST_COMMITS):
        yield f"The watermark of {who} on {counted(count, 'line')} was read in commit {commit[:8]}."
    if len(read) > _MOST_COMMITS:
        yield f"Use --format json to see {counted(len(read) - _MOST_COMMITS, 'more such commit')}."


def shares_of(files: Sequence[BlamedFile]) -> Iterator[str]:
    """A row for each file, and a column for each evidence that any has."""
    bases = [b for b in _EVIDENCE if any(each.basis is b for file in files for each in file.ranges)]
    rows = [["File", "Lines", *(_EVIDENCE[basis] for basis in bases), NO_RECORD]]
    for file in files:
        total = len(file.commits)
        counts = [sum(len(r.lines) for r in file.ranges if r.basis is basis) for basis in bases]
        shares = (_share(count, total) for count in (*counts, total - sum(counts)))
        rows.append([printable(file.path), f"{total:,}", *shares])
    return _table(rows, right=range(1, len(rows[0])))


def _who(found: BlamedRange) -> str:
    model = "unknown model" if found.model == UNKNOWN else found.model
    agent = found.agent if found.agent != UNKNOWN else None
    name = printable(" ".join(filter(None, (agent, model))))
    short = name if len(name) <= _WIDEST_NAME else f"{name[: _WIDEST_NAME - 3]}..."
    return f"{short} +{len(found.others)}" if found.others else short


def _share(count: int, total: int) -> str:
    """Never rounded to none or to all."""
    if count in (0, total):
        return "100%" if count else "-"
    return f"{min(max(100 * count / total, 0.1), 99.9):.1f}%"


def _table(rows: list[list[str]], right: Container[int]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{'>' if n in right else '<'}{widths[n]}}" for n, cell in enumerate(row))
        yield "  ".join(cells).rstrip()
