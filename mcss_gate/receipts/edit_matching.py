"""Which lines of a changed file match which edits."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from mcss_gate.receipts.edits import keys_alone, keys_in_context
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.source.bare import BareText, Span

Hits = Mapping[int, Sequence[Receipt]]
_PROBES = 40
_LEAST_ALONE = 12
_LEAST_WITH_ONE_SIDE = 4


class EditCandidate:
    """A version of a file, with the lines that are worth asking about."""

    def __init__(self, paths: Sequence[str], text: BareText, earlier: Sequence[BareText]) -> None:
        self.text = text
        self.new = text.new_lines(earlier)
        self._paths = paths
        self._earlier = earlier
        self._fits: dict[int, dict[Receipt, int]] = defaultdict(dict)
        """For a line, on how many of its sides each edit had the same text."""
        self._sides: dict[int, list[tuple[bytes, Sequence[Receipt]]]] = defaultdict(list)

    def probes(self) -> list[int]:
        """A sample of its keys."""
        lines = self.new[:: len(self.new) // _PROBES + 1]
        return keys_in_context(self.text, self.text.spans(lines))

    def keys_to_ask(self) -> list[int]:
        in_context = (key for pair in self._in_context.values() for key in pair)
        return [*in_context, *(key for _, key in self._alone)]

    def match(self, hits: Hits) -> dict[Receipt, list[int]]:
        """For each edit, the lines that it fits. One that has only a line alone fits none."""
        for span, keys in self._in_context.items():
            sides = [hits.get(key, ()) for key in keys]
            counts = Counter(receipt for side in sides for receipt in set(side))
            if counts and len(self.text.of(span)) < _LEAST_WITH_ONE_SIDE:
                counts = Counter({receipt: 2 for receipt in counts if counts[receipt] == 2})
            for line in self.text.worded_in(span) if counts else ():
                self._sides[line] += zip(self.text.in_context(span), sides, strict=True)
                for receipt, count in counts.items():
                    self._fits[line][receipt] = max(self._fits[line].get(receipt, 0), count)
        lines: dict[Receipt, list[int]] = defaultdict(list)
        for line, fits in self._fits.items():
            for receipt in fits:
                lines[receipt].append(line)
        for line, key in self._alone if lines else ():  # both neighbours may have come later
            for receipt in hits.get(key, ()):
                self._fits[line].setdefault(receipt, 0)
                lines.setdefault(receipt, [])
        return lines

    def credited(self, edits: set[Receipt], added: Collection[int]) -> dict[int, list[Receipt]]:
        """After `match`. A run of matched lines counts if one of them is new in its context."""

        def is_new(line: int) -> bool:
            sides = (side for side, whose in self._sides[line] if not edits.isdisjoint(whose))
            return any(map(self._is_new, sides))

        fits = {
            line: {receipt: each[receipt] for receipt in each.keys() & edits}
            for line, each in self._fits.items()
            if line in added and not edits.isdisjoint(each)
        }
        runs = (run for run in self.text.runs(fits) if any(map(is_new, run)))
        sure = {line: fits[line] for run in runs for line in run}
        present = {receipt for each in sure.values() for receipt in each if each[receipt]}
        for line in fits.keys() - sure.keys():  # a person may have changed both its neighbours
            own = self.text.lines[line]
            if len(own) >= _LEAST_ALONE and self.text.counts[own] == 1:
                if not present.isdisjoint(fits[line]) and self._is_new(own):
                    sure[line] = dict.fromkeys(present.intersection(fits[line]), 0)
        return self.text.with_filler(_ranked(sure), added)

    def _is_new(self, text: bytes) -> bool:
        return all(text not in old.stream for old in self._earlier)

    @cached_property
    def _in_context(self) -> dict[Span, tuple[int, int]]:
        spans = list(self.text.spans(self.new))
        keys = keys_in_context(self.text, spans)
        return dict(zip(spans, zip(keys[::2], keys[1::2], strict=True), strict=True))

    @cached_property
    def _alone(self) -> list[tuple[int, int]]:
        lines = [self.text.lines[line] for line in self.new]
        by_path = (keys_alone(path, lines) for path in self._paths)
        return [pair for keys in by_path for pair in zip(self.new, keys, strict=True)]


def _ranked(fits: dict[int, dict[Receipt, int]]) -> dict[int, list[Receipt]]:
    """The best fit first. Another edit comes too if most of it is here, and not a stray line."""
    counts = Counter(receipt for each in fits.values() for receipt, fit in each.items() if fit)
    present = {receipt for receipt, count in counts.items() if 2 * count >= receipt.lines}
    ranked = {}
    for line, each in fits.items():
        order = {r: (bool(fit), r in present, fit, r.recorded, r.id) for r, fit in each.items()}
        best, *others = sorted(order, key=order.__getitem__, reverse=True)
        ranked[line] = [best, *(other for other in others if each[other] and other in present)]
    return ranked
