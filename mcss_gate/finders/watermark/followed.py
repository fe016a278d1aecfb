"""One finding from a mark that is readable today and the commits in which it arrived."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from mcss_gate.attribution import (
    Attribution,
    Evidence,
    Excuse,
    Kind,
    MarkPast,
    Pointer,
    locations_of,
)
from mcss_gate.coverage import Coverage, Status
from mcss_gate.errors import SourceError
from mcss_gate.finders.watermark.evidence import MarkContext, MarkEvidence
from mcss_gate.finders.watermark.marks import Mark, attribution_of, mark_fingerprint
from mcss_gate.finders.watermark.origins import Origins
from mcss_gate.finders.watermark.traces import SAME_CODE, Trace, Tracer
from mcss_gate.watermark.marking.site_map import SiteMap

SiteMaps = Callable[[str], SiteMap | SourceError]


class FollowedEvidence(Evidence):
    """Today's mark is judged as it is without history, and each trace is judged by itself."""

    def __init__(
        self,
        today: MarkEvidence | None,
        traces: Sequence[Trace],
        allowed: Mapping[str, set[int]],
        context: MarkContext,
        site_map: SiteMaps,
    ) -> None:
        """In a file that is in `allowed`, today's mark can claim only those lines."""
        self.today, self.traces = today, traces
        self._allowed, self._context, self._site_map = allowed, context, site_map
        super().__init__(self._located(self._strongest()))

    @property
    def marks(self) -> list[Mark]:
        """Today's mark, if there is one, and then those in history."""
        return [*([self.today.mark] if self.today else []), *(each.mark for each in self.traces)]

    def without(self, excuse: Excuse) -> Evidence | None:
        today = self.today and self.today.without(excuse)
        assert today is None or isinstance(today, MarkEvidence)
        traces = [each for each in self.traces if not self._is_excused(each, excuse)]
        if today is self.today and len(traces) == len(self.traces):
            return self
        if today is None and not traces:
            return None
        rest = FollowedEvidence(today, traces, self._allowed, self._context, self._site_map)
        rest.attribution = rest.attribution._replace(fingerprint=self.attribution.fingerprint)
        return rest

    def _is_excused(self, trace: Trace, excuse: Excuse) -> bool:
        if excuse is Excuse.TOO_OLD:
            return trace.lines <= self._context.old_lines(trace.path)
        if excuse is not Excuse.IN_BASELINE:
            return False
        # The baseline names a file as it was then, which may be before the lines moved.
        paths = {trace.arrival.path, *trace.arrival.holders}
        baseline, identity = self._context.baseline, trace.mark.match.identity
        accepted = set().union(*(baseline.site_hashes(path, identity) for path in paths))
        if not accepted:
            return False
        # A baseline that was made after many edits has only the sites that had survived them.
        sites, current = set(trace.mark.site_hashes()), self._site_map(trace.path)
        surviving = sites.intersection(
            current.readings.site_hashes() if isinstance(current, SiteMap) else ()
        )
        return any(len(s & accepted) >= SAME_CODE * len(s) for s in (sites, surviving) if s)

    def _strongest(self) -> Attribution:
        """Return today's attribution if that is clear, and else that of the strongest trace."""
        policy = self._context.policy
        oldest_first = sorted(self.traces, key=lambda each: each.arrival.seconds)
        read_in = tuple(dict.fromkeys(each.commit for each in oldest_first))
        if self.today and (not read_in or self.today.attribution.evidence_bits >= policy.threshold):
            return self.today.attribution._replace(past=MarkPast(read_in))
        trace = max(self.traces, key=lambda each: each.mark.match.evidence_bits)
        found = attribution_of(trace.mark, policy)
        # A waiver follows the lines, unless they have moved under a stricter rule.
        origins = {each.arrival.path for each in self.traces}
        keeps_waiver = len(origins) == 1 and policy.was_as_strict(
            Kind.WATERMARK, trace.arrival.path, trace.path, found.author
        )
        return found._replace(
            fingerprint=mark_fingerprint(trace.mark.match, [trace.path]),
            past=MarkPast(read_in, False, (found.fingerprint,) if keeps_waiver else ()),
        )

    def _located(self, found: Attribution) -> Attribution:
        if not self._allowed:
            return found
        lines: dict[str, set[int]] = defaultdict(set)
        for path, line in self.today.attribution.lines if self.today else ():
            lines[path].add(line)
        for path, allowed in self._allowed.items():
            traced = {line for each in self.traces if each.path == path for line in each.lines}
            # Where the traces are excused and today's mark is not, the file keeps its finding.
            lines[path] = (lines[path] & allowed) | traced or lines[path]
        places = [
            each for path in sorted(lines) for each in locations_of(path, sorted(lines[path]))
        ]
        found = found._replace(locations=tuple(places))
        return found._replace(pointer=Pointer(*found.extent[1:]))


def followed(
    today: Sequence[MarkEvidence],
    origins: Origins | None,
    site_map: SiteMaps,
    context: MarkContext,
    coverage: Coverage,
) -> list[FollowedEvidence]:
    """Join today's marks with their traces, and add the marks that only history shows."""
    threshold = context.policy.threshold
    tracer = Tracer(origins or Origins({}, [], []), context.detector, threshold, site_map)
    coverage.trials += tracer.trials
    traces = tracer.traces({path for each in today for path in each.attribution.paths})
    traced_paths = {path for path, _ in traces}
    coverage.files_by_kind[Kind.WATERMARK] = [
        file._replace(status=Status.ATTRIBUTED)
        if file.path in traced_paths and file.status in (Status.NO_MARK, Status.TOO_SMALL)
        else file
        for file in coverage.files_by_kind[Kind.WATERMARK]
    ]
    unclaimed, joined = dict(traces), {}
    # A file's traces go to its own clear mark, else to its pool, and else to its weak mark.
    for each in sorted(
        today, key=lambda e: (e.mark.match.evidence_bits < threshold, e.mark.pooled)
    ):
        mark, allowed = each.mark, {}
        keys = [(part.path, mark.match.identity) for part in mark.parts]
        is_clear_alone = mark.match.evidence_bits >= threshold and not mark.pooled
        claimed = [trace for key in keys for trace in unclaimed.pop(key, ())]
        for key in filter(traces.__contains__, keys):
            others = tracer.untraced_lines(mark, traces[key]) if is_clear_alone else set()
            traced = {line for trace in traces[key] for line in trace.lines}
            # A file can be in two pools. The one without its traces must keep to their lines too.
            is_claimed = any(trace.path == key[0] for trace in claimed)
            allowed[key[0]] = others - traced if is_claimed else others | traced
        joined[each] = FollowedEvidence(each, claimed, allowed, context, site_map)
    return [joined[each] for each in today] + [
        FollowedEvidence(None, unclaimed[key], {key[0]: set()}, context, site_map)
        for key in sorted(unclaimed)
    ]
