"""A file's readings with their lines. One that comes from the cache needs no parser."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from mcss_gate.source.lines import Gap
from mcss_gate.watermark.schemes.readings import Readings

Lines = tuple[int, int]


class SiteMap(NamedTuple):
    """What one file's sites read, and where they lie."""

    readings: Readings
    starts: list[int]
    """For each site, the first line of a mark that begins with it."""
    ends: list[int]
    line_count: int
    capacity: int
    """The bits that marking could write."""
    gaps: list[Gap]

    def spans(self, sites: Sequence[int]) -> list[Lines]:
        """The lines of each run of neighbouring sites; with no sites, the whole file."""
        runs: list[Lines] = []
        for number, site in enumerate(sites):
            start, end = self.starts[site], self.ends[site]
            if number and sites[number - 1] == site - 1 and site != len(self.readings.anchors):
                start, end = min(start, runs[-1][0]), max(end, runs.pop()[1])
            runs.append((start, end))
        merged: list[Lines] = []
        for start, end in sorted(runs):
            if merged and start <= merged[-1][1] + 3:
                start, end = merged[-1][0], max(end, merged.pop()[1])
            merged.append((start, end))
        return merged or [(1, self.line_count)]

    def to_json(self) -> dict[str, Any]:
        readings = self.readings
        fields = self._asdict() | {"readings": readings.to_json()}
        return fields | {"looks": readings.unkeyed_bits, "ceiling": readings.best_possible_bits}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> SiteMap:
        readings = Readings.from_json(data["readings"])
        readings.unkeyed_bits, readings.best_possible_bits = data["looks"], data["ceiling"]
        gaps = [Gap(*gap) for gap in data["gaps"]]
        return cls(
            readings, data["starts"], data["ends"], data["line_count"], data["capacity"], gaps
        )
