"""Recognising the long forms that the canonical tree folds into one statement.

The exclusions give the precedence between channels: no rewrite may create or destroy another
channel's fold.
"""

import ast
from typing import NamedTuple

RESULT_NAMES = ("result", "outcome", "output", "retval")
MESSAGE_NAMES = ("msg", "message", "reason", "problem")

_WORTH_NAMING = (
    ast.Call,
    ast.BinOp,
    ast.BoolOp,
    ast.Compare,
    ast.Subscript,
    ast.JoinedStr,
    ast.Await,
    ast.Dict,
    ast.DictComp,
    ast.SetComp,
    ast.UnaryOp,
)


class Collection(NamedTuple):
    """`target = [element for item in iterable if condition]`, or the loop that does the same."""

    target: ast.Name
    element: ast.expr
    item: ast.expr
    iterable: ast.expr
    condition: ast.expr | None
    first: ast.Assign
    loop: ast.For | None
    receiver: ast.Name | None


class Choice(NamedTuple):
    """`target = body if test else orelse`, or the if statement that does the same."""

    target: ast.expr
    test: ast.expr
    body: ast.expr
    orelse: ast.expr
    statement: ast.Assign | ast.If
    second_target: ast.expr | None


class ExitValue(NamedTuple):
    """A returned value or an error's message: in place, or named on the line before."""

    value: ast.expr
    final: ast.Return | ast.Raise
    slot: ast.expr
    """What stands in the final statement: the value, or the name."""
    naming: ast.Assign | None
    name: str | None

    @property
    def possible_names(self) -> tuple[str, ...]:
        return RESULT_NAMES if type(self.final) is ast.Return else MESSAGE_NAMES

    @property
    def name_index(self) -> int | None:
        return None if self.name is None else self.possible_names.index(self.name)


def same_expression(one: ast.AST, other: ast.AST) -> bool:
    """Whether two expressions are spelled alike, be they read or assigned."""
    if type(one) is not type(other):
        return False
    if type(one) is ast.Name:
        return one.id == other.id  # type: ignore[attr-defined, no-any-return]
    for field in one._fields:
        if field not in ("ctx", "kind") and not _same(getattr(one, field), getattr(other, field)):
            return False
    return True


def _same(one: object, other: object) -> bool:
    if isinstance(one, ast.AST) and isinstance(other, ast.AST):
        return same_expression(one, other)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return type(one) is type(other) and one == other


def updates_itself(target: ast.expr, value: ast.expr) -> bool:
    """`x = x + y` or `x = y + x`, which belong to the aug_assign channel alone."""
    return type(value) is ast.BinOp and (
        same_expression(target, value.left) or same_expression(target, value.right)
    )


def is_text(node: ast.AST) -> bool:
    return type(node) is ast.JoinedStr or (type(node) is ast.Constant and type(node.value) is str)


def is_empty_list(node: ast.expr) -> bool:
    if type(node) is ast.List:
        return not node.elts
    return called_name(node) == "list" and not node.args and not node.keywords  # type: ignore[attr-defined]


def called_name(node: ast.AST | None) -> str | None:
    return node.func.id if type(node) is ast.Call and type(node.func) is ast.Name else None


def is_dotted_name(node: ast.expr) -> bool:
    while type(node) is ast.Attribute:
        node = node.value
    return type(node) is ast.Name


def as_collection(first: ast.Assign, following: ast.stmt | None) -> Collection | None:
    target, value = first.targets[0], first.value
    if type(target) is not ast.Name:
        return None
    if type(value) is ast.ListComp:
        clause = value.generators[0]
        if len(value.generators) > 1 or len(clause.ifs) > 1 or clause.is_async:
            return None
        kept = clause.ifs[0] if clause.ifs else None
        return Collection(target, value.elt, clause.target, clause.iter, kept, first, None, None)
    if type(following) is not ast.For or not is_empty_list(value):
        return None
    match following:
        case ast.For(body=[ast.If(test=test, body=[step], orelse=[])], orelse=[]):
            kept = test
        case ast.For(body=[step], orelse=[]):
            kept = None
        case _:
            return None
    match step:
        case ast.Expr(ast.Call(ast.Attribute(ast.Name() as receiver, "append"), [element], [])) if (
            receiver.id == target.id and type(element) is not ast.Starred
        ):
            return Collection(
                target, element, following.target, following.iter, kept, first, following, receiver
            )
    return None


def as_choice(node: ast.stmt) -> Choice | None:
    if type(node) is ast.If:
        if len(node.orelse) != 1 or len(node.body) != 1:
            return None
        one, other = node.body[0], node.orelse[0]
        if type(one) is not ast.Assign or type(other) is not ast.Assign:
            return None
        if len(one.targets) + len(other.targets) != 2:
            return None
        if not same_expression(one.targets[0], other.targets[0]):
            return None
        choice = Choice(one.targets[0], node.test, one.value, other.value, node, other.targets[0])
    elif type(node) is ast.Assign and type(node.value) is ast.IfExp and len(node.targets) == 1:
        value = node.value
        choice = Choice(node.targets[0], value.test, value.body, value.orelse, node, None)
    else:
        return None
    for branch in (choice.body, choice.orelse):
        if type(branch) in (ast.IfExp, ast.ListComp) or updates_itself(choice.target, branch):
            return None
    return choice if is_dotted_name(choice.target) else None


def is_chain_link(block: list[ast.stmt]) -> bool:
    """Whether a block would read as `elif` if it stood under `else`."""
    return len(block) == 1 and type(block[0]) is ast.If and as_choice(block[0]) is None


def as_exit_value(final: ast.stmt | None, naming: ast.Assign | None = None) -> ExitValue | None:
    if type(final) is ast.Return and final.value is not None:
        slot, names = final.value, RESULT_NAMES
    elif type(final) is ast.Raise and type(call := final.exc) is ast.Call:
        if len(call.args) != 1 or call.keywords or not is_dotted_name(call.func):
            return None
        slot, names = call.args[0], MESSAGE_NAMES
    else:
        return None
    value, name = slot, None
    if naming is not None:
        target, value = naming.targets[0], naming.value
        if type(slot) is not ast.Name or slot.id not in names:
            return None
        if not same_expression(target, slot) or updates_itself(target, value):
            return None
        name = slot.id
    fits = is_text(value) if names is MESSAGE_NAMES else _is_worth_naming(value)
    return ExitValue(value, final, slot, naming, name) if fits else None


def _is_worth_naming(value: ast.expr) -> bool:
    if type(value) is ast.Call:
        empty = not value.args and not value.keywords
        return not (empty and called_name(value) in ("list", "dict", "tuple"))
    if type(value) is ast.Dict:
        return bool(value.keys)
    if type(value) is ast.UnaryOp:
        return type(value.op) is ast.Not
    return type(value) in _WORTH_NAMING
