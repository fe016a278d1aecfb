"""Two signatures agree only if their parameters have the same names."""

import ast
import re
from collections import Counter
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Binding, Unit, Variable
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import decorators, is_read, last_name

_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_CLASS_OF = re.compile(r"\b[Tt]ype\b")
_KEEP_THE_SIGNATURE = {"staticmethod", "classmethod"}
# As Sphinx, Google and NumPy list parameters. Linters compare such a list with the signature.
_DOCUMENTED = re.compile(r"(?m)[:@]param [^:\n]*|^[ \t*`-]*+\w++(?:, \w++)*+[ `]*+(?=[:(]|-[- ]|$)")


class MatchingParameters(TypeReason):
    def keeps_name(self, variable: Variable) -> bool:
        unit = variable.unit
        if variable.origins[0][0] is not Binding.PARAMETER or not unit.is_function:
            return False
        assert unit.parent is not None
        name, owner = getattr(unit.node, "name", ""), unit.parent.unit
        if owner.is_class:
            if self._members[name] > 1 and name != "__init__":
                return True  # an override, or a protocol's member
            return self.types.is_typed and (
                not self.renamable.allows(variable)  # a base or a protocol may be another file's
                or _is_a_lambdas(variable)
                or unit in self._compared_methods
                or variable.name in self._documented[owner]
            )
        function = owner.resolve(name)
        if function is None or not self.types.is_typed:
            return False
        return len(function.origins) > 1 or name in self._used_as_values

    @cached_property
    def _classes(self) -> list[Unit]:
        return [unit for unit in self.file.outline.units if unit.is_class]

    @cached_property
    def _members(self) -> Counter[str]:
        return Counter(name for unit in self._classes for name in unit.bound)

    @cached_property
    def _compared_methods(self) -> set[Unit]:
        methods = (each for unit in self._classes for each in unit.children if each.is_function)
        return set(filter(self._may_be_compared, methods))

    def _may_be_compared(self, method: Unit) -> bool:
        """A checker compares a method only if it is defined again, wrapped, or made a value."""
        assert method.parent is not None
        name, owner = getattr(method.node, "name", ""), method.parent.unit
        if len(owner.mentions.get(name, ())) > 1 or name in self._attributes_as_values:
            return True
        if name not in owner.bound or len(owner.variables[name].origins) > 1:
            return True
        if not _KEEP_THE_SIGNATURE.issuperset(map(last_name, decorators(method))):
            return True
        if name != "__init__":
            return False
        # As a value, a class has the signature of its constructor, or of its base's.
        stand_for_it = {getattr(owner.node, "name", ""), "cls", "type", "Type", "__class__"}
        is_matched = self._members["__new__"] or self._members["__call__"]
        return bool(is_matched) or not stand_for_it.isdisjoint(self._classes_as_values)

    @cached_property
    def _used_as_values(self) -> set[str]:
        callees = self.file.visibility.callees
        return {n.id for n in self.file.nodes(ast.Name) if is_read(n) and n not in callees}

    @cached_property
    def _attributes_as_values(self) -> set[str]:
        """Assigned ones too, since the new value must match, and those that a pattern takes."""
        callees = self.file.visibility.callees
        found = {each.attr for each in self.file.nodes(ast.Attribute) if each not in callees}
        return found.union(*(each.kwd_attrs for each in self.file.nodes(ast.MatchClass)))

    @cached_property
    def _classes_as_values(self) -> set[str]:
        """What is named other than to be called, looked into, tested for or declared."""
        nodes, calls = self.file.nodes, self.file.outline.calls
        plain: set[ast.AST] = {call.func for call in calls}
        plain.update(each.value for each in nodes(ast.Attribute))
        plain.update(a for call in calls if last_name(call) == "isinstance" for a in call.args)
        declared = [part for each in self.file.outline.annotations for part in ast.walk(each)]
        plain.update(declared)
        named: list[ast.AST] = [*filter(is_read, nodes(ast.Name)), *nodes(ast.Attribute)]
        named += [call for call in calls if last_name(call) == "type"]
        found = {last_name(each) for each in named if each not in plain}
        # `type[A]` makes a value of a class that is never named as one.
        words = (last_name(part) or str(getattr(part, "value", "")) for part in declared)
        return found | {"type"} if any(map(_CLASS_OF.search, words)) else found

    @cached_property
    def _documented(self) -> dict[Unit, set[str]]:
        """By class, since its docstring may list its constructor's parameters."""
        found: dict[Unit, set[str]] = {}
        for owner in self._classes:
            nodes = (each.node for each in (owner, *owner.children))
            texts = (ast.get_docstring(node) for node in nodes if isinstance(node, _DEFINITIONS))
            listed = _DOCUMENTED.findall("\n".join(filter(None, texts)))
            found[owner] = set(re.findall(r"\w+", " ".join(listed)))
        return found


def _is_a_lambdas(variable: Variable) -> bool:
    """A lambda is always a value."""
    scopes = (scope for how, _, scope in variable.origins if how is Binding.PARAMETER)
    return any(scope is not variable.unit for scope in scopes)
