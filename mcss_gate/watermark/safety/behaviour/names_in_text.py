"""A library may look a variable up by a word of a string, or by a keyword.

Queries, formulas and decorators' options do. Text that is only shown, compared or used as a key
does not. Nor does any text in a script that runs alone, unless a type checker reads it.
"""

import ast
import re
from collections.abc import Callable, Iterator
from functools import cached_property

from mcss_gate.watermark.canon.forms import is_text
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.scopes import Binding, Scope, Unit, Variable
from mcss_gate.watermark.safety.other_code import runs_alone
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.stored_text import WORD, StoredText
from mcss_gate.watermark.safety.syntax import children, decorators, last_name

_PLACEHOLDER = re.compile(r"(?:[{$@]|%\()\s*([^\W\d]\w*)")
_TABLE = re.compile(r"\b(?:from|join)\s+\"?(\w+)", re.IGNORECASE)
_QUERY = re.compile(r"\bselect\b|^\s*from\b", re.IGNORECASE)
_FORMULA = re.compile(r"[\w)] ?~ ?[\w(]")
_COMMENT_FOR_A_TOOL = re.compile(r"#\$?\s*(?:type:(?!\s*ignore)|omp |acc )(.*)")
_PLAIN_FUNCTIONS = word_set("print input exit open getattr hasattr setattr")
_PLAIN_METHODS = word_set(
    "print debug info warning warn error exception critical echo secho exit write add_argument "
    "get pop setdefault getenv startswith endswith split rsplit partition strip lstrip rstrip "
    "replace find encode decode"
)
_MAKE_TYPES = word_set("namedtuple make_dataclass")
_SHOWS_ALL = word_set("locals log_locals show_locals")
_RUNS_TEXT = word_set("sql sqldf execute query eval evaluate table from_formula model_matrix")


class NamesInText(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        name, unit = variable.name, variable.unit
        if name in self._in_comments:
            return True
        if self._runs_alone and not _may_be_a_type(variable, self.file.inference.is_builtin):
            return False
        if name in self._words[unit] or name in self._anywhere:
            return True
        if not _SHOWS_ALL.isdisjoint(self._words[unit]):
            return True
        # What it runs may have been written anywhere in the file.
        return name in self.file.visibility.text_words and (
            self.file.inference.subtrees.count(unit.node, _runs_text) > 0
        )

    @cached_property
    def _runs_alone(self) -> bool:
        return runs_alone(self.file, self.request)

    @cached_property
    def _words(self) -> dict[Unit, set[str]]:
        """With those of the units inside it, and of the file's constants that it names."""
        stored = StoredText(self.file)
        words: dict[Unit, set[str]] = {}
        for unit in reversed(self.file.outline.units):
            found = words[unit] = set(_spoken(getattr(unit.node, "body", []), stored))
            found.update(*map(stored.words_in, decorators(unit)))
            found.update(*(words[child] for child in unit.children))
            found.update(*(stored.of_globals.get(name, ()) for name in unit.mentions))
        return words

    @cached_property
    def _anywhere(self) -> set[str]:
        """Text that may be handed to any function of the file."""
        found: set[str] = set()
        for text in self.file.visibility.strings:
            if _QUERY.search(text):
                found.update(_TABLE.findall(text))
            if "\n" not in text and _FORMULA.search(text):
                found.update(WORD.findall(text))
        return found

    @cached_property
    def _in_comments(self) -> set[str]:
        comments = _COMMENT_FOR_A_TOOL.findall(self.file.text.data.decode())
        return set(WORD.findall(" ".join(comments)))


def _may_be_a_type(variable: Variable, is_builtin: Callable[[str, Scope], bool]) -> bool:
    """A checker looks up `Row` in `cast("Row", x)`, and wants `T` in `T = TypeVar(name="T")`."""
    for how, value, scope in variable.origins:
        match value if how is Binding.VALUE else None:
            case ast.Name() | ast.Attribute() | ast.Subscript() | ast.BinOp(op=ast.BitOr()):
                return True
            case ast.Constant(str() | None):
                return True
            case ast.Call(ast.Name(maker)) if maker == "type" or not is_builtin(maker, scope):
                return True  # a maker of types may be imported under any name
            case ast.Call(ast.Attribute(attr=maker)) if maker[0].isupper() or maker in _MAKE_TYPES:
                return True
    return False


def _runs_text(node: ast.AST) -> bool:
    if type(node) is not ast.Call or not node.args or type(node.args[0]) is ast.Constant:
        return False
    return last_name(node.func) in _RUNS_TEXT


def _spoken(body: list[ast.stmt], stored: StoredText) -> Iterator[str]:
    """The words of one unit that could name a variable."""
    waiting: list[ast.AST] = list(body)
    harmless: set[ast.AST] = set()
    while waiting:
        node = waiting.pop()
        if type(node) is ast.Constant:
            if type(node.value) is str:
                yield from (_PLACEHOLDER if node in harmless else WORD).findall(node.value)
        elif type(node) is ast.keyword:
            if node.arg and not _passes(node.value, node.arg):
                yield node.arg
            waiting.append(node.value)
        elif type(node) is ast.Name or (type(node) is ast.Expr and is_text(node.value)):
            continue
        elif not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            if type(node) is ast.Attribute and node not in harmless:
                yield from stored.of_attributes.get(node.attr, ())
            parts = list(children(node))
            passes_on = node in harmless and isinstance(node, ast.JoinedStr | ast.BinOp | ast.IfExp)
            harmless.update(parts if passes_on else _only_data(node))
            waiting += parts


def _only_data(node: ast.AST) -> list[ast.expr]:
    """The parts of a node in which a string names no variable."""
    match node:
        case ast.Call(ast.Name(function), arguments) if function in _PLAIN_FUNCTIONS:
            return arguments
        case ast.Call(ast.Attribute(attr=method), arguments) if method in _PLAIN_METHODS:
            return arguments
        case ast.Raise(ast.Call(args=arguments)):
            return arguments
        case ast.Assert(msg=ast.expr() as message):
            return [message]
        case ast.Compare():
            return list(_displayed([node.left, *node.comparators]))
        case ast.Subscript(slice=ast.Constant(str(key)) as index) if key.isidentifier():
            return [index]
        case ast.Dict():
            pairs = zip(node.keys, node.values, strict=True)
            return [k for k, value in pairs if k and _passes(value, getattr(k, "value", None))]
    return []


def _displayed(waiting: list[ast.expr]) -> Iterator[ast.expr]:
    """The values, with each display replaced by what it holds."""
    while waiting:
        match waiting.pop():
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                waiting += items
            case ast.Dict(keys, values):
                waiting += [*filter(None, keys), *values]
            case value:
                yield value


def _passes(value: ast.expr, name: object) -> bool:
    """Whether a value is the variable itself, as in `size=size` or `"rows": len(rows)`."""
    while type(value) is not ast.Name:
        if type(value) is ast.Call:
            is_method = type(value.func) is ast.Attribute and not value.args
            value = value.func if is_method or not value.args else value.args[0]
        elif isinstance(value, ast.Attribute | ast.Subscript):
            value = value.value
        else:
            return False
    return value.id == name
