"""Commits that say they had AI help, and the sites that those commits brought."""

import re
from functools import cached_property

from mcss_gate.config.policy import Policy
from mcss_gate.gate.reading import Surveyor
from mcss_gate.inputs.selection import Commit, Document

_SCISSORS = re.compile(r"^\S{1,8} -{8,} >8 -{8,}\s*$", re.MULTILINE)
_TRAILER = re.compile(r"^[ \t]*([\w-]+)[ \t]*:[ \t]*(\S.*)$", re.MULTILINE)
_DENIALS = frozenset(("no", "none", "nobody", "nothing", "false", "n/a", "na", "-"))


def declaration_in(commit: Commit, policy: Policy) -> str | None:
    """Any line after the subject counts, since a squash leaves trailers in the middle."""
    message = commit.message if commit.id else _SCISSORS.split(commit.message)[0]
    body = message.replace("\r\n", "\n").strip().partition("\n")[2]
    trailers = {trailer.lower().rstrip(":") for trailer in policy.trailers}
    for found in _TRAILER.finditer(body):
        name, value = found[1].lower(), found[2].strip()
        if name in trailers and value.lower().rstrip(".") not in _DENIALS:
            return found[0].strip()
        if name == "co-authored-by" and _agent_in(value, policy):
            return found[0].strip()
    agent = _agent_in(commit.author, policy)
    return agent and f"Author: {agent}"


def _agent_in(person: str, policy: Policy) -> str | None:
    """By address: people share first names with agents."""
    for address in re.findall(r"[^\s<>@]{1,200}@[^\s<>]{1,200}", person[:1000]):
        for pattern in policy.agents:
            if re.fullmatch(re.escape(pattern).replace(r"\*", ".*"), address, re.IGNORECASE):
                return str(address)
    return None


class Disclosures:
    def __init__(self, declaring: list[tuple[Commit, str]], reader: Surveyor) -> None:
        self._declaring = declaring
        self._reader = reader

    @cached_property
    def statements(self) -> dict[bytes, str]:
        """For each site that a declaring commit added, what that commit said."""
        statements: dict[bytes, str] = {}
        for commit, statement in self._declaring:
            before, after = map(self._prints, commit.difference())
            statements |= dict.fromkeys(after - before, statement)
        return statements

    def _prints(self, documents: list[Document]) -> set[bytes]:
        surveys = (survey for _, survey in self._reader.read(documents))
        return {each for s in surveys if not isinstance(s, str) for each in s.readings.prints()}
