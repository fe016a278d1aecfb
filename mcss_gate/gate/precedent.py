"""Sites that are not new: those of the files before a change, and those of the baseline."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from mcss_gate.config.baseline import Accepted, portable_path
from mcss_gate.config.policy import Action, Policy
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.marks import Mark, Part
from mcss_gate.gate.reading import Surveyor
from mcss_gate.gate.result import finding_fingerprint
from mcss_gate.inputs.selection import Document, Selection
from mcss_gate.marking.detect import Match

Identity = tuple[str, str]


class Earlier:
    """Read only when a mark turns up, which in most changes is never."""

    def __init__(
        self,
        before: Sequence[Document],
        reader: Surveyor,
        detector: Detector,
        policy: Policy,
        baseline: "Baseline",
    ) -> None:
        self._before = before
        self._reader = reader
        self._detector = detector
        self._policy = policy
        self._baseline = baseline
        self._judged: dict[int, set[bytes]] = {}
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

    def prints_judged_as_at(self, path: str) -> set[bytes]:
        """Code that moves under a stricter rule is new there."""
        if (needed := self._policy.strictest_at(path)) not in self._judged:
            strict = (
                p for p in self._parts if self._policy.strictest_at(p.document.path) >= needed
            )
            self._judged[needed] = {each for part in strict for each in part.prints()}
        return self._judged[needed]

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
                for each in self._answered_for(part, old)
            }
        return self._vouched[key]

    def _answered_for(self, part: Part, match: Match) -> list[bytes]:
        """Pieces that gather beside a baselined mark have not been judged until they are clear."""
        if accepted := self._baseline.prints(part.document.path, match.identity):
            rest = self._detector.match([part.without(accepted).readings], self._policy.threshold)
            if all(each.identity != match.identity for each in rest[0]):
                return [each for each in part.prints() if each in accepted]
        return part.prints()

    def _strictness(self, path: str, match: Match) -> int:
        fingerprint = finding_fingerprint(match, [path])
        waivers = self._policy.waivers_for([path], match.provider, match.model, fingerprint)
        if not all(waiver.has_expired for waiver in waivers):
            return Action.ALLOW.strictness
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
