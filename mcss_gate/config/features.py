"""The behaviours that depend on a policy's `version`, each under a name of its own."""

from typing import NamedTuple


class Features(NamedTuple):
    """Version 1 of the policy has none of these, and version 2 has them all."""

    judges_all_text: bool = False
    """Agents' edits are judged in every text file, and not only in Python."""
    judges_declared_lines: bool = False
    """A declaring commit is judged line by line under the rules, and not as a whole."""
    identifies_models: bool = False
    """A model has one canonical name, a provider and terms, without help from a keyring."""
    matches_disclosure: bool = False
    """A trailer discloses only the code of the agent and model that it names."""
    skips_generated: bool = False
    """Files that git's attributes call generated or vendored are listed and not judged."""
    reports_by_rule: bool = False
    """The text report groups its findings by rule."""


VERSIONS = {1: Features(), 2: Features._make(True for _ in Features._fields)}
