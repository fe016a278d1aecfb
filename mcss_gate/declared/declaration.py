"""What one commit declares, and the one rule for its message against its note."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.attribution import Basis
from mcss_gate.authors import Author, is_same_writer
from mcss_gate.declared import agents, trailers

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note


class Declaration:
    def __init__(
        self,
        author: str,
        message: str,
        note: "Note | None" = None,
        lists: tuple[Sequence[str] | None, Sequence[str] | None] = (None, None),
        counts_all: bool = False,
    ) -> None:
        """`lists` of trailers' names and agents' addresses replace the usual ones.

        Unless it `counts_all`, a note that gives lines to an agent silences the message.
        """
        names, addresses = lists
        self._counts_all = counts_all
        names = trailers.USUAL_TRAILERS if names is None else names
        addresses = agents.USUAL_ADDRESSES if addresses is None else addresses
        self._commit = author, message, names, addresses
        self.note = note
        self._in_message = tuple(dict.fromkeys(trailers.declarations(*self._commit)))
        self.discloses = bool(self._in_message) or trailers.are_usual(names, addresses)
        """A policy that lists how to disclose is not met by a note alone."""

    @property
    def statements(self) -> tuple[str, ...]:
        """All that it says of AI help, the note's word first. Empty if it declares nothing."""
        noted = self.note and self.note.statement
        return (noted, *self._in_message) if noted else self._in_message

    @property
    def basis(self) -> Basis:
        return Basis.NOTE if self.note and self.note.credits else Basis.COMMIT

    @cached_property
    def _named_in_message(self) -> tuple[Author, ...]:
        from mcss_gate.declared.credits import credits_in  # most commits declare nothing

        return tuple(credits_in(*self._commit)) if self._in_message else ()

    @property
    def authors(self) -> list[Author]:
        return sorted({*self._named_in_message, *(self.note.credits if self.note else ())})

    def basis_for(self, author: Author) -> Basis:
        return Basis.COMMIT if author in self._whole_commit else Basis.NOTE

    def authors_of(self, path: str, lines: range) -> list[tuple[Author, ...]]:
        """Who wrote each of these lines, as the commit has them. Nobody wrote a person's."""
        listed = self.note.authors(path, lines.start, lines.stop - 1) if self.note else {}
        own = {
            line: (author, *self._beside(author)) if author else ()
            for line, author in listed.items()
        }
        return [own.get(line, self._whole_commit) for line in lines]

    @cached_property
    def _whole_commit(self) -> tuple[Author, ...]:
        """Whom the message credits with all lines. A note speaks for its own agents, or for all."""
        noted = self.note.credits if self.note else []
        if noted and not self._counts_all:
            return ()
        named = self._named_in_message
        return tuple(
            a for a in named if not any(a.agent == n.agent or is_same_writer(a, n) for n in noted)
        )

    def _beside(self, noted: Author) -> list[Author]:
        """Whom the message adds to a line of the note: another agent, or another model."""
        others = (a for a in self._named_in_message if self._counts_all and a.agent == noted.agent)
        return [*self._whole_commit, *(a for a in others if not is_same_writer(a, noted))]
