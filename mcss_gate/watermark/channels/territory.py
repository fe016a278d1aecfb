"""Where a name could be taken for another."""

from collections.abc import Iterable

from mcss_gate.watermark.canon.scopes import Unit


class Territory:
    """Some units, with all that lie inside them or around them."""

    def __init__(self, units: Iterable[Unit] = ()) -> None:
        self._members: set[Unit] = set()
        self._around: set[Unit] = set()
        for unit in units:
            self.add(unit)

    def add(self, unit: Unit) -> None:
        self._members.add(unit)
        self._around.update(unit.lineage())

    def __contains__(self, unit: Unit) -> bool:
        return unit in self._around or not self._members.isdisjoint(unit.lineage())
