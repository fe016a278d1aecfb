"""Two signatures agree only if their parameters have the same names."""

import ast
from collections import Counter
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Binding, Variable
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import is_read


class MatchingParameters(TypeReason):
    def keeps_name(self, variable: Variable) -> bool:
        unit = variable.unit
        if variable.origins[0][0] is not Binding.PARAMETER or not unit.is_function:
            return False
        assert unit.parent is not None
        name, owner = getattr(unit.node, "name", ""), unit.parent.unit
        if owner.is_class:  # an override, a protocol's member, or a bound method as a value
            return self.types.is_typed or (self._members[name] > 1 and name != "__init__")
        function = owner.resolve(name)
        if function is None or not self.types.is_typed:
            return False
        return len(function.origins) > 1 or name in self._used_as_values

    @cached_property
    def _members(self) -> Counter[str]:
        classes = (unit for unit in self.file.outline.units if unit.is_class)
        return Counter(name for unit in classes for name in unit.bound)

    @cached_property
    def _used_as_values(self) -> set[str]:
        callees = self.file.visibility.callees
        return {n.id for n in self.file.nodes(ast.Name) if is_read(n) and n not in callees}
