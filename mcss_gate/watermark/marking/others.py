"""A text without the functions that a model wrote: what `embed` takes as `since`."""

import ast
from collections.abc import Callable, Iterator

from mcss_gate.source.compiling import parse
from mcss_gate.source.lines import split_lines

_Function = ast.FunctionDef | ast.AsyncFunctionDef


def others_code(text: str, is_own: Callable[[int, int], bool]) -> str:
    """`is_own` judges the lines from one number to another. Empty if all is the model's."""
    lines = split_lines(text)
    functions = list(_functions(parse(text)))
    own = [node for node in functions if is_own(*_span(node))]
    if len(own) == len(functions) and is_own(1, len(lines)):
        return ""
    for node in reversed(own):
        first, last = _span(node)
        lines[first - 1 : last] = [lines[node.lineno - 1][: node.col_offset] + "pass\n"]
    return "".join(lines)


def _span(node: _Function) -> tuple[int, int]:
    return min(each.lineno for each in (node, *node.decorator_list)), node.end_lineno or 0


def _functions(node: ast.AST) -> Iterator[_Function]:
    """The outermost, in order."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _Function):
            yield child
        elif not isinstance(child, ast.expr):
            yield from _functions(child)
