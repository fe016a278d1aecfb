"""Sites that are not new, because the files had them before the change."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.finders.watermark.baseline import Baseline
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.marks import FileSites, Mark, author_of, mark_fingerprint
from mcss_gate.finders.watermark.reading import Reader
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection
from mcss_gate.watermark.marking.detect import Identity, Match

# With this much evidence in what a change adds beside an old mark, earlier additions are sought.
_PIECE_BITS = 1.0


class ExistingMarks:
    """The marked sites that a change's base had.

    A site vouches in its own file. Elsewhere it vouches only if it left: a copy is new.
    """

    def __init__(
        self,
        selection: Selection,
        reader: Reader,
        detector: Detector,
        policy: Policy,
        baseline: Baseline,
    ) -> None:
        self._selection = selection
        self._reader = reader
        self._detector = detector
        self._policy = policy
        self._baseline = baseline
        self._judged: dict[int, set[bytes]] = {}
        self._sources: dict[tuple[Identity, int, bool], dict[str, set[bytes]]] = {}
        self._arrivals: defaultdict[bytes, set[str]] = defaultdict(set)
        self.notes: list[str] = []

    def site_hashes_at(self, path: str) -> set[bytes]:
        return self._site_hashes.get(path, set())

    def site_hashes_moved_to(self, path: str) -> set[bytes]:
        """Code that moves under a stricter rule is new there."""
        if (needed := self._policy.strictest_at(Kind.WATERMARK, path)) not in self._judged:
            strict = (
                old
                for old in self._site_hashes
                if self._policy.strictest_at(Kind.WATERMARK, old) >= needed
            )
            self._judged[needed] = {each for old in strict for each in self._departed[old]}
        return self._judged[needed]

    def site_hashes_on_remote(self, mark: Mark) -> set[bytes]:
        paths = (part.path for part in mark.parts)
        versions = (each for path in paths for each in self._selection.on_remote(path))
        return {each for part in self._reader.sites(versions) for each in part.site_hashes()}

    def vouching_for(self, mark: Mark) -> set[bytes]:
        """An old mark vouches if it was as clear as this one, under a rule at least as strict."""
        own_path, site_map, _ = mark.parts[0]
        if (own := self.site_hashes_at(own_path)).issuperset(mark.site_hashes()):
            return own
        whole, identity = FileSites.whole(own_path, site_map), mark.match.identity
        sources = self._sources_for(own_path, mark.match)
        known = sources.get(own_path, set()) | self._moved_into(whole, sources)
        if known and mark.match.sites and self._shows(whole.without(known), identity, _PIECE_BITS):
            for path, site_hashes in sources.items():
                if path == own_path or not known.isdisjoint(site_hashes & self._departed[path]):
                    known -= self._never_judged(path, identity)
        return known

    @cached_property
    def _parts(self) -> list[FileSites]:
        """Code that is moved out of an excluded folder was never judged, so it is new."""
        return list(self._reader.sites(d for d in self._selection.before if not self._excludes(d)))

    def _excludes(self, document: Document) -> bool:
        return self._policy.excludes(document.path)

    @cached_property
    def _site_hashes(self) -> dict[str, set[bytes]]:
        return _by_path(self._parts)

    @cached_property
    def _departed(self) -> dict[str, set[bytes]]:
        stayed = _by_path(
            self._reader.sites(d for d in self._selection.after if not self._excludes(d))
        )
        return {
            path: site_hashes - stayed.get(path, set())
            for path, site_hashes in self._site_hashes.items()
        }

    @cached_property
    def _matches(self) -> list[tuple[FileSites, Match]]:
        found = self._detector.match([p.readings for p in self._parts], self._policy.least_bits)
        return [(part, m) for part, own in zip(self._parts, found, strict=True) for m in own]

    def _sources_for(self, path: str, match: Match) -> dict[str, set[bytes]]:
        needed = self._strictness(path, match)
        is_clear = match.evidence_bits >= self._policy.threshold
        if (key := (match.identity, needed, is_clear)) not in self._sources:
            sources = self._sources[key] = {}
            for part, old in self._matches:
                if (
                    old.identity == match.identity
                    and (old.evidence_bits >= self._policy.threshold or not is_clear)
                    and self._strictness(part.path, old) >= needed
                ):
                    site_hashes = sources.setdefault(part.path, set())
                    site_hashes.update(self._beside_baseline(part, old.identity))
        return self._sources[key]

    def _moved_into(self, part: FileSites, sources: dict[str, set[bytes]]) -> set[bytes]:
        """A site that left one file may arrive in one other."""
        path = part.path
        new = set(part.site_hashes()) - sources.get(path, set())
        others = (old for old in sources if old != path)
        left = Counter(each for old in others for each in new & sources[old] & self._departed[old])
        moved = {each for each, count in left.items() if len(self._arrivals[each] - {path}) < count}
        for each in moved:
            self._arrivals[each].add(path)
        return moved

    def _beside_baseline(self, part: FileSites, identity: Identity) -> list[bytes]:
        """Pieces that gather beside a baselined mark have not been judged until they are clear."""
        accepted = self._baseline.site_hashes(part.path, identity)
        if accepted and not self._is_clear(part.without(accepted), identity):
            return [each for each in part.site_hashes() if each in accepted]
        return part.site_hashes()

    def _never_judged(self, path: str, identity: Identity) -> set[bytes]:
        """What has gathered in a file, too little at a time, since its mark last grew clearly."""
        history = self._selection.history(path)
        versions: list[FileSites] = []
        for part in (p for document in history.versions for p in self._reader.sites([document])):
            versions.append(part)
            later = versions[-2].without(set(part.site_hashes())) if len(versions) > 1 else None
            if not self._is_clear(part, identity) or (later and self._is_clear(later, identity)):
                break
        else:
            if history.is_cut_off:
                self.notes.append(
                    f"{path} may be gaining marked code a little at a time. This shallow clone "
                    "lacks the history to add it up: run `git fetch --unshallow`."
                )
        judged = self._baseline.site_hashes(path, identity)
        if not versions or not judged.isdisjoint(versions[0].site_hashes()):
            return set()  # the baseline is the record of what was judged
        for part in reversed(versions):
            if self._is_clear(part.without(judged), identity):
                judged.update(part.site_hashes())
        return set(versions[0].site_hashes()) - judged if judged else set()

    def _is_clear(self, part: FileSites, identity: Identity) -> bool:
        return self._shows(part, identity, self._policy.threshold)

    def _shows(self, part: FileSites, identity: Identity, bits: float) -> bool:
        [matches] = self._detector.match([part.readings], bits)
        return any(match.identity == identity for match in matches)

    def _strictness(self, path: str, match: Match) -> int:
        author, fingerprint = author_of(match, self._policy), mark_fingerprint(match, [path])
        waivers = self._policy.waivers_for(Kind.WATERMARK, [path], author, fingerprint)
        if not all(waiver.has_expired for waiver in waivers):
            return Action.ALLOW.strictness
        return self._policy.rule_for(Kind.WATERMARK, path, author).action.strictness


def _by_path(parts: Iterable[FileSites]) -> dict[str, set[bytes]]:
    """In a merge, a path has a version on each side."""
    site_hashes: dict[str, set[bytes]] = {}
    for part in parts:
        site_hashes.setdefault(part.path, set()).update(part.site_hashes())
    return site_hashes
