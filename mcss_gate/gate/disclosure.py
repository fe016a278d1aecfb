"""Commits that say they had AI help, and the code that they say it of."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.config.policy import Policy
from mcss_gate.declared import trailers
from mcss_gate.errors import SourceError
from mcss_gate.gate.reading import SiteMapper
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Commit
from mcss_gate.source.parsing import split_lines

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note


def declaration_in(commit: Commit, policy: Policy) -> str | None:
    return _in_message(commit, policy) or (commit.note.statement if commit.note else None)


def disclosed_texts(commit: Commit, policy: Policy) -> Iterator[str]:
    """The code after a declaring commit, as far as it is disclosed."""
    from mcss_gate.receipts.code import code_in

    documents, note = _disclosed(commit, policy)
    for document in documents:
        with suppress(SourceError):
            code = code_in(document.read(), document.path)
            lines = split_lines(code.text)
            listed = note and note.authors(document.path, 1, code.place(len(lines)))
            kept = (
                t for n, t in enumerate(lines, 1) if listed is None or listed.get(code.place(n))
            )
            yield "".join(kept)


def _in_message(commit: Commit, policy: Policy) -> str | None:
    message = commit.message if commit.id else trailers.as_committed(commit.message)
    return trailers.declaration(commit.author, message, policy.trailers, policy.agents)


def _disclosed(commit: Commit, policy: Policy) -> tuple[list[Document], "Note | None"]:
    """A message speaks for the whole commit, and a note for its own lines.

    A policy that lists how to disclose is not met by a note.
    """
    if _in_message(commit, policy):
        return commit.difference().after, None
    is_taken = trailers.are_usual(policy.trailers, policy.agents)
    return commit.difference().after if is_taken else [], commit.note


class Disclosures:
    def __init__(
        self, declaring: list[tuple[Commit, str]], policy: Policy, reader: SiteMapper
    ) -> None:
        self._declaring = declaring
        self._policy = policy
        self._reader = reader

    @cached_property
    def statements(self) -> dict[bytes, str]:
        """For each site that a declaring commit added, what that commit said."""
        statements: dict[bytes, str] = {}
        for commit, statement in self._declaring:
            before = set(self._site_hashes(commit.difference().before, None))
            after = set(self._site_hashes(*_disclosed(commit, self._policy)))
            statements |= dict.fromkeys(after - before, statement)
        return statements

    def _site_hashes(self, documents: list[Document], note: "Note | None") -> Iterator[bytes]:
        for document, site_map in self._reader.read(documents):
            if isinstance(site_map, str):
                continue
            listed = note and note.authors(document.path, 1, site_map.line_count)
            sites = zip(
                site_map.readings.site_hashes(), site_map.starts, site_map.ends, strict=True
            )
            for site_hash, start, end in sites:
                if listed is None or any(map(listed.get, range(start, end + 1))):
                    yield site_hash
