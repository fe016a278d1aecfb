"""A name that is assigned and never read is there for someone else to read."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.forms import is_text
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Binding, Statement, Unit, Variable
from mcss_gate.watermark.safety.other_code import is_a_filter, runs_alone
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import decorators, is_read


class UnreadNames(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        if variable.unit in self._harvested:
            return True
        return self._is_unread(variable) and not self._has_no_reader(variable)

    def _has_no_reader(self, variable: Variable) -> bool:
        """In a script that runs alone. Linters still know a parameter, and a name with `_`."""
        bindings = {how for how, *_ in variable.origins}
        if variable.name.startswith("_") or Binding.PARAMETER in bindings or not self._runs_alone:
            return False
        if not variable.is_global or bindings <= {Binding.LOOP, Binding.COUNTER}:
            return True
        # A global may be a setting for whoever loads the file, or data for whoever reads its text.
        return self._is_a_filter and not any(
            self._is_data(value) for _, value, _ in variable.origins
        )

    def _is_data(self, value: ast.AST | None) -> bool:
        """Whether it holds text, or can be known without running anything."""
        if value is None or type(value) is ast.Lambda:
            return value is None
        count = self.file.inference.subtrees.count
        return count(value, is_text) > 0 or not count(value, _is_name)

    @cached_property
    def _is_a_filter(self) -> bool:
        return is_a_filter(self.file)

    @cached_property
    def _runs_alone(self) -> bool:
        return runs_alone(self.file, self.request)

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


def _is_name(node: ast.AST) -> bool:
    return type(node) is ast.Name
