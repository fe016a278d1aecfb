"""What `blame` gives."""

from typing import Any, NamedTuple

from mcss_gate.attribution import Basis, Kind


class BlamedRange(NamedTuple):
    """Consecutive lines with the same evidence. They count from 1, and include the last."""

    start_line: int
    end_line: int
    evidence: Kind
    basis: Basis
    commit: str | None
    """The one that last changed them; None if they are not committed."""
    agent: str | None
    """None for a watermark, which cannot name one."""
    provider: str | None
    model: str
    """Its one name, or `unknown`."""
    raw_model: str
    """As the evidence names it."""
    others: tuple[str, ...] = ()
    """Whom the same evidence names too, each as AGENT:MODEL."""
    written_in: str | None = None
    """The commit in which the lines were new, before any formatting or move."""
    read_in: str | None = None
    """The commit in which a watermark was read. None if only the blamed version shows it."""

    @property
    def lines(self) -> range:
        return range(self.start_line, self.end_line + 1)


class BlamedFile(NamedTuple):
    """A line that is in no range has no record. That does not say that a person wrote it."""

    path: str
    """From the repository's root."""
    text: list[str]
    """Its lines, without their ends."""
    ranges: list[BlamedRange]
    commits: dict[int, str | None]
    """For each line that was asked for, the commit that last changed it."""
    is_named: bool
    """False if it was found in a folder."""

    @property
    def lines(self) -> int:
        return len(self.text)


class Blame(NamedTuple):
    files: list[BlamedFile]
    errors: list[str]
    """What could not be read. Lines may then lack evidence that they have."""
    notes: list[str]

    def as_data(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        files = [
            {"path": each.path, "lines": each.lines, "ranges": [r._asdict() for r in each.ranges]}
            for each in self.files
        ]
        return {"version": 1, "files": files, "errors": self.errors, "notes": self.notes}
