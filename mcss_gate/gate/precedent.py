"""Sites that are not new: those of the files before a change, and those of the baseline."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from mcss_gate.config.baseline import Accepted, portable_path
from mcss_gate.config.policy import Policy
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.marks import Mark, Part
from mcss_gate.gate.reading import Surveyor
from mcss_gate.inputs.selection import Document, Selection
from mcss_gate.marking.detect import Match

Identity = tuple[str, str]


class Earlier:
    """Read only when a mark turns up, which in most changes is never."""

    def __init__(
        self, before: Sequence[Document], reader: Surveyor, detector: Detector, policy: Policy
    ) -> None:
        self._before = before
        self._reader = reader
        self._detector = detector
        self._policy = policy
        self._vouched: dict[tuple[Identity, int, bool], set[bytes]] = {}

    @cached_property
    def _parts(self) -> list[Part]:
        """Code that is moved out of an excluded folder was never judged, so it is new."""
        wanted = [old for old in self._before if not self._policy.excludes(old.path)]
        read = self._reader.read(wanted)
        return [Part.whole(old, survey) for old, survey in read if not isinstance(survey, str)]

    @cached_property
    def _matches(self) -> list[tuple[Part, Match]]:
        found = self._detector.match([p.readings for p in self._parts], self._policy.least_bits)
        return [(part, m) for part, own in zip(self._parts, found, strict=True) for m in own]

    @cached_property
    def all_prints(self) -> set[bytes]:
        return {each for part in self._parts for each in part.prints()}

    def vouching_for(self, mark: Mark) -> set[bytes]:
        """An old mark vouches if it was as clear as this one, under a rule at least as strict."""
        path, match = mark.parts[0].document.path, mark.match
        own = {p for part in self._parts if part.document.path == path for p in part.prints()}
        if own.issuperset(mark.prints()):
            return own
        needed = self._strictness(path, match)
        is_clear = match.evidence_bits >= self._policy.threshold
        if (key := (match.identity, needed, is_clear)) not in self._vouched:
            self._vouched[key] = {
                each
                for part, old in self._matches
                if old.identity == match.identity
                and (old.evidence_bits >= self._policy.threshold or not is_clear)
                and self._strictness(part.document.path, old) >= needed
                for each in part.prints()
            }
        return self._vouched[key]

    def _strictness(self, path: str, match: Match) -> int:
        return self._policy.rule_for(path, match.provider, match.model).action.strictness


class Baseline:
    """An entry holds for its own path; once that path is gone, for wherever the code went."""

    def __init__(self, entries: Sequence[Accepted], selection: Selection) -> None:
        self._by_path: dict[str, list[Accepted]] = defaultdict(list)
        for entry in entries:
            self._by_path[entry.path].append(entry)
        self._exists = selection.exists

    @cached_property
    def _moved(self) -> list[Accepted]:
        gone = (entries for path, entries in self._by_path.items() if not self._exists(path))
        return [entry for entries in gone for entry in entries]

    def prints(self, path: str, identity: Identity | None = None) -> set[bytes]:
        entries = [*self._by_path.get(portable_path(path), ()), *self._moved]
        chosen = (e.prints for e in entries if identity in (None, (e.provider, e.model)))
        return set().union(*chosen)
