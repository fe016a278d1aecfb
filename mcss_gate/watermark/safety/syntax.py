"""Small questions about syntax that several reasons ask."""

import ast
import sys
from collections.abc import Iterator

from mcss_gate.watermark.canon.scopes import Unit
from mcss_gate.watermark.channels.parsed_file import ParsedFile

FILLING_METHODS = ("append", "extend", "add", "update", "discard", "insert")
_LEAVES = (ast.expr_context, ast.operator, ast.cmpop, ast.boolop, ast.unaryop)


def last_name(node: ast.AST | None) -> str:
    """`c` for `c`, `a.b.c`, `a.b.c(x)` and `c[x]`; else nothing."""
    while isinstance(node, ast.Call | ast.Subscript):
        node = node.func if isinstance(node, ast.Call) else node.value
    name: str = getattr(node, "attr", "") or getattr(node, "id", "")
    return name


def decorators(unit: Unit) -> list[ast.expr]:
    return getattr(unit.node, "decorator_list", [])


def outside_packages(file: ParsedFile) -> set[str]:
    """What the file imports beyond the standard library. A relative import has no name."""
    return file.visibility.modules - sys.stdlib_module_names


def is_read(node: ast.AST) -> bool:
    return type(getattr(node, "ctx", None)) is ast.Load


def children(node: ast.AST) -> Iterator[ast.AST]:
    return (child for child in ast.iter_child_nodes(node) if not isinstance(child, _LEAVES))


def blocks(statement: ast.AST) -> Iterator[list[ast.stmt]]:
    """Those directly in a statement, in order."""
    for field in ("body", "handlers", "cases", "orelse", "finalbody"):
        parts = getattr(statement, field, [])
        if field in ("handlers", "cases"):
            yield from (clause.body for clause in parts)
        elif parts:
            yield parts


def all_blocks(tree: ast.Module) -> Iterator[list[ast.stmt]]:
    waiting = [tree.body]
    while waiting:
        yield (block := waiting.pop())
        waiting += [inner for each in block for inner in blocks(each)]
