"""What one commit declares, and the one rule for its message against its notes."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.attribution import Basis
from mcss_gate.authors import UNKNOWN, Author, is_same_writer
from mcss_gate.declared import agents, trailers

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note
    from mcss_gate.declared.tiers import Tier


class Declaration:
    def __init__(
        self,
        author: str,
        message: str,
        notes: Sequence["Note"] = (),
        lists: tuple[Sequence[str] | None, Sequence[str] | None] = (None, None),
        counts_all: bool = False,
    ) -> None:
        """`lists` of trailers' names and agents' addresses replace the usual ones.

        Unless it `counts_all`, a git-ai note that gives lines to an agent silences the message.
        """
        names, addresses = lists
        names = trailers.USUAL_TRAILERS if names is None else names
        addresses = agents.USUAL_ADDRESSES if addresses is None else addresses
        self._commit = author, message, names, addresses
        self._notes = notes
        self._noted = sorted({each for note in notes for each in note.credits})
        self._is_silenced = not counts_all and any(n.credits and not n.is_ours for n in notes)
        self.in_message = tuple(dict.fromkeys(trailers.declarations(*self._commit)))
        self.discloses = bool(self.in_message) or trailers.are_usual(names, addresses)
        """A policy that lists how to disclose is not met by a note alone."""

    @property
    def statements(self) -> tuple[str, ...]:
        """All that it says of AI help, the notes' word first. Empty if it declares nothing."""
        noted = filter(None, (note.statement for note in self._notes))
        return *dict.fromkeys(noted), *self.in_message

    @property
    def basis(self) -> Basis:
        return Basis.NOTE if self._noted else Basis.COMMIT

    @property
    def tier(self) -> "Tier":
        """Of the lines that its message claims."""
        from mcss_gate.declared.tiers import tier_of

        return tier_of(*self._commit[:2], self.in_message)

    @cached_property
    def _named_in_message(self) -> tuple[Author, ...]:
        from mcss_gate.declared.credits import credits_in  # most commits declare nothing

        return tuple(credits_in(*self._commit)) if self.in_message else ()

    @property
    def authors(self) -> list[Author]:
        return sorted({*self._named_in_message, *self._noted})

    def basis_for(self, author: Author) -> Basis:
        return Basis.COMMIT if author in self._whole_commit else Basis.NOTE

    def authors_of(self, path: str, lines: range) -> list[tuple[Author, ...]]:
        """Who wrote each of these lines, as the commit has them. Nobody wrote a person's."""
        if not self._notes:
            return [self._whole_commit] * len(lines)
        listed: dict[int, tuple[Author, ...]] = {}
        for note in self._notes:
            for line, author in note.authors(path, lines.start, lines.stop - 1).items():
                known = listed.get(line, ())
                listed[line] = known if author is None or author in known else (*known, author)
        beside = {own: self._with_message(own) for own in set(listed.values())}
        return [beside[listed[line]] if line in listed else self._whole_commit for line in lines]

    @cached_property
    def _whole_commit(self) -> tuple[Author, ...]:
        """Whom the message credits with all lines: those for whom no note speaks."""
        named = () if self._is_silenced else self._named_in_message
        return tuple(said for said in named if not any(_covers(n, said) for n in self._noted))

    def _with_message(self, noted: tuple[Author, ...]) -> tuple[Author, ...]:
        """With whom the message adds to a noted line: another agent, or a model of no note."""
        if not noted or self._is_silenced:
            return noted
        own = (said for said in self._named_in_message if said.agent in (n.agent for n in noted))
        models = (said for said in own if not any(is_same_writer(said, n) for n in self._noted))
        return *noted, *self._whole_commit, *models


def _covers(noted: Author, said: Author) -> bool:
    """A note that names no model does not speak for a trailer that names only one."""
    if said.agent == noted.agent != UNKNOWN:
        return True
    return is_same_writer(said, noted) and (noted.model != UNKNOWN or said.model == UNKNOWN)
