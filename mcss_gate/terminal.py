"""Messages for a person. Names from outside stay text."""

import sys

from mcss_gate.reports.wording import printable


def say(line: str = "") -> None:
    print(printable(line))


def tell(line: str) -> None:
    """Beside a command's output, not in it."""
    print(printable(line), file=sys.stderr)


def complain(cause: str) -> None:
    tell(f"mcss-gate: {cause}")


def table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
