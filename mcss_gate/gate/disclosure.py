"""Commits that say they had AI help, and the sites that those commits brought."""

from functools import cached_property

from mcss_gate.config.policy import Policy
from mcss_gate.declared import trailers
from mcss_gate.gate.reading import SiteMapper
from mcss_gate.inputs.selection import Commit, Document


def declaration_in(commit: Commit, policy: Policy) -> str | None:
    message = commit.message if commit.id else trailers.as_committed(commit.message)
    return trailers.declaration(commit.author, message, policy.trailers, policy.agents)


class Disclosures:
    def __init__(self, declaring: list[tuple[Commit, str]], reader: SiteMapper) -> None:
        self._declaring = declaring
        self._reader = reader

    @cached_property
    def statements(self) -> dict[bytes, str]:
        """For each site that a declaring commit added, what that commit said."""
        statements: dict[bytes, str] = {}
        for commit, statement in self._declaring:
            before, after = map(self._site_hashes, commit.difference())
            statements |= dict.fromkeys(after - before, statement)
        return statements

    def _site_hashes(self, documents: list[Document]) -> set[bytes]:
        site_maps = (site_map for _, site_map in self._reader.read(documents))
        return {
            each for s in site_maps if not isinstance(s, str) for each in s.readings.site_hashes()
        }
