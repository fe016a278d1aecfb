"""A checker fits `{}` to any mapping and knows the length of `()`. A call it infers alone."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import last_name

_MAKES_A_TYPE = ("TypedDict", "NamedTuple", "namedtuple", "Enum", "Flag", "make_dataclass")
_CLASSES = {"[]": "list", "{}": "dict"}


class EmptyDisplays(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.EMPTY:
            return False
        if occurrence.node in self._field_lists:
            return True
        if not self.types.is_typed:
            return False
        if (target := self._targets.get(occurrence.node)) is None or occurrence.shape == "()":
            return True
        if type(target) is ast.Name:
            variable = occurrence.scope.resolve(target.id)
            declared = self.types.annotation(variable)
            if declared is None:
                return variable is None or len(variable.origins) > 1 or self.types.is_strict
        else:
            declared = next(iter(self.types.attribute_annotations(last_name(target))), None)
        return last_name(declared).lower() != _CLASSES[occurrence.shape]

    @cached_property
    def _field_lists(self) -> set[ast.AST]:
        calls = self.file.outline.calls
        return {a for call in calls if last_name(call).endswith(_MAKES_A_TYPE) for a in call.args}

    @cached_property
    def _targets(self) -> dict[ast.AST, ast.expr]:
        pairs = [(each.value, each.targets[0]) for each in self.file.nodes(ast.Assign)]
        pairs += [(each.value, each.target) for each in self.file.nodes(ast.AnnAssign)]
        return {value: to for value, to in pairs if isinstance(to, ast.Name | ast.Attribute)}
