"""The first assignment in the text declares a variable, so it matters which branch comes first."""

import ast
from collections import defaultdict

from mcss_gate.watermark.canon.forms import Choice
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Binding
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import FILLING_METHODS, is_read, last_name

_EMPTY = ("list", "dict", "set", "defaultdict", "OrderedDict")
Values = dict[str, list[ast.AST | None]]


class DeclaringBranches(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node = occurrence.node
        if occurrence.form not in (Form.BRANCHES, Form.CHOICE):
            return False
        if not self.types.is_checked(occurrence.scope.unit):
            return False
        if occurrence.form is Form.CHOICE:
            return self._changes_type(node, occurrence)
        if type(node) is ast.IfExp:  # one branch is the other's context
            return any(type(part) is ast.Lambda for part in (node.body, node.orelse))
        first, second = _assigned(node.body), _assigned(node.orelse)
        only_read = (first.keys() - second.keys()) & _named(node.orelse)
        only_read |= (second.keys() - first.keys()) & _named(node.body)
        if not all(self._is_declared(name, occurrence) for name in only_read):
            return True  # in a loop, one branch may use what the other settles
        return any(
            not self._is_declared(name, occurrence)
            and not self.types.have_one_scalar(first[name] + second[name], occurrence.scope)
            for name in first.keys() & second.keys()
        )

    def _changes_type(self, choice: Choice, occurrence: Occurrence) -> bool:
        """A conditional has the type of both its branches, and is a single assignment."""
        name, scope = last_name(choice.target), occurrence.scope
        if type(choice.target) is ast.Name:
            own = annotations = [self.types.annotation(scope.resolve(name))]
        else:
            own = [*self.types.own_annotations(name, scope.unit)]
            annotations, name = [*self.types.attribute_annotations(name)], f".{name}"
        if any(each and "Final" in ast.dump(each) for each in annotations):
            return True
        if self.types.is_strict and name.isupper():
            return True
        alike = self.types.have_one_scalar([choice.body, choice.orelse], scope)
        return not alike and not any(own)

    def _is_declared(self, name: str, occurrence: Occurrence) -> bool:
        """Whether its whole type is settled before this statement."""
        if name.startswith("."):
            annotations = self.types.own_annotations(name[1:], occurrence.scope.unit)
            return any(each.lineno < occurrence.statement.line for each in annotations)
        variable = occurrence.scope.resolve(name)
        if variable is None or variable.unit is not occurrence.scope.unit:
            return True
        if variable.mentions()[0][1].index >= occurrence.statement.index:
            return False
        how, value, _ = variable.origins[0]
        return bool(self.types.annotation(variable)) or how is not Binding.VALUE or _is_whole(value)


def _is_whole(value: ast.AST | None) -> bool:
    match value:
        case ast.Constant(None) | ast.List([]) | ast.Dict([]):
            return False
    return last_name(value) not in _EMPTY


def _assigned(block: list[ast.stmt]) -> Values:
    """By name, or by `.attribute`, the values that a block puts there. None for an unknown one."""
    found: Values = defaultdict(list)
    plain: dict[ast.AST, ast.AST] = {}
    for node in (part for statement in block for part in ast.walk(statement)):
        match node:
            case ast.Assign(targets, value):
                plain |= dict.fromkeys(targets, value)
            case ast.Name() | ast.Attribute() if not is_read(node):
                found[_key(node)].append(plain.get(node))
            case ast.Subscript(owner, ctx=ast.Store()):
                found[_key(owner)].append(None)
            case ast.Call(ast.Attribute(owner, method), arguments) if method in FILLING_METHODS:
                # These values complete the type of `[]` or `{}`.
                found[_key(owner)].append(arguments[0] if len(arguments) == 1 else None)
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                found[name].append(None)
            case ast.MatchAs(name=str(name)) | ast.MatchStar(str(name)):
                found[name].append(None)
            case ast.MatchMapping(rest=str(name)):
                found[name].append(None)
            case ast.alias(name, asname):
                found[asname or name].append(None)
    found.pop("", None)
    return found


def _named(block: list[ast.stmt]) -> set[str]:
    return {_key(part) for statement in block for part in ast.walk(statement)}


def _key(node: ast.AST) -> str:
    """Only its own class can declare an attribute."""
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name("self" | "cls"), name):
            return f".{name}"
    return ""
