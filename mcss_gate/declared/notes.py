"""What a note says, in any format: which lines of a commit an agent wrote."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mcss_gate.attribution import locations_of
from mcss_gate.authors import Author
from mcss_gate.declared.credits import named


class Span(NamedTuple):
    first: int
    last: int
    session: str | None
    """None for a person."""


class Note(NamedTuple):
    files: dict[str, list[Span]]
    """By their paths and lines at that commit."""
    sessions: dict[str, Author]
    """Those that it gives lines to."""
    is_ours: bool = False
    carried_from: str | None = None
    """The commit whose note it is, where the lines were found again by their content."""

    @classmethod
    def of(cls, author: Author, lines: Mapping[str, Iterable[int]]) -> "Note":
        """One of ours, for one author's lines."""
        runs = {path: locations_of(path, sorted(own)) for path, own in lines.items()}
        files = {path: [Span(a, b, "") for _, a, b in own] for path, own in runs.items()}
        return cls(files, {"": author}, is_ours=True)

    @property
    def credits(self) -> list[Author]:
        """Empty if it gives no line to an agent."""
        return sorted(set(self.sessions.values()))

    @property
    def statement(self) -> str | None:
        credits = self.credits
        name = "note" if self.is_ours else "git-ai note"
        origin = f" on {self.carried_from[:12]}" if self.carried_from else ""
        return f"{name}{origin}: {describe(credits)}" if credits else None

    def authors(self, path: str, first: int, last: int) -> dict[int, Author | None]:
        """Of the lines that it lists among these; None is a person. A later entry wins."""
        found: dict[int, Author | None] = {}
        for span in self.files.get(path, ()):
            if lines := range(max(first, span.first), min(last, span.last) + 1):
                who = None if span.session is None else self.sessions[span.session]
                found |= dict.fromkeys(lines, who)
        return found


def describe(credits: list[Author]) -> str:
    agents, models = named(each.agent for each in credits), named(each.model for each in credits)
    return f"agent {', '.join(agents)}; model {', '.join(models)}"
