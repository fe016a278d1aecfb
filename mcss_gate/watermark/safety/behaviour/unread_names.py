"""A name that is assigned and never read is there for someone else to read."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Binding, Statement, Unit, Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import decorators, is_read


class UnreadNames(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return self._is_unread(variable) or variable.unit in self._harvested

    def _is_unread(self, variable: Variable) -> bool:
        """`n = n + 1` reads `n` no more than `n += 1` does."""
        mentions = self.file.visibility.all_mentions(variable)
        reads = (where for node, where, _ in mentions if is_read(node))
        return all(self._updated.get(where) == variable.name for where in reads)

    @cached_property
    def _updated(self) -> dict[Statement, str]:
        return {
            each.statement: getattr(each.node.targets[0], "id", "")
            for each in self.file.outline.visited
            if type(each) is Occurrence and each.form is Form.UPDATE and not each.spelling
        }

    @cached_property
    def _harvested(self) -> set[Unit]:
        """Where a decorator takes one local for a setting, it takes them all."""
        return {
            unit
            for unit in self.file.outline.units
            if unit.is_function and decorators(unit) and self._only_assigns(unit)
        }

    def _only_assigns(self, unit: Unit) -> bool:
        assert isinstance(unit.node, ast.FunctionDef | ast.AsyncFunctionDef)
        if not isinstance(unit.node.body[-1], ast.Assign | ast.AnnAssign | ast.If):
            return False
        return any(
            name in unit.bound and each.origins[0][0] is Binding.VALUE and self._is_unread(each)
            for name, each in unit.variables.items()
        )
