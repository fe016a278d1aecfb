"""What one commit declares, and the one rule for its message against its note."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.attribution import Basis
from mcss_gate.authors import Author
from mcss_gate.declared import agents, trailers

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note


class Declaration:
    def __init__(
        self,
        author: str,
        message: str,
        note: "Note | None" = None,
        names: Sequence[str] | None = None,
        addresses: Sequence[str] | None = None,
    ) -> None:
        """`names` of trailers and `addresses` of agents replace the usual ones."""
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

    def authors_of(self, path: str, lines: range) -> list[tuple[Author, ...]]:
        """Who wrote each of these lines, as the commit has them.

        A note that gives lines to an agent speaks alone. A message credits all but people's.
        """
        unlisted = () if self.basis is Basis.NOTE else self._named_in_message
        listed = self.note.authors(path, lines.start, lines.stop - 1) if self.note else {}
        own = {line: (author,) if author else () for line, author in listed.items()}
        return [own.get(line, unlisted) for line in lines]
