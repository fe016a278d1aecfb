"""A local that was meant for the outer variable. Under two names that bug would hide."""

from functools import cached_property

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason


class EarlyReads(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return variable.name in self._read_too_early

    @cached_property
    def _read_too_early(self) -> set[str]:
        return {
            name
            for unit in self.file.outline.units
            if unit.parent is not None and unit.is_function
            for name in unit.bound
            if unit.parent.resolve(name) is not None and unit.variables[name].starts_with_read
        }
