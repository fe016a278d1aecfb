"""Checks between a text and its rewrite. They catch a bad edit, not an unsound rule."""

import ast
import io
import re
import tokenize
from collections.abc import Mapping

from mcss_gate.errors import MarkingError, OutOfMemoryError, SourceError
from mcss_gate.source.compiling import check_compiles
from mcss_gate.source.recursion import at_any_depth
from mcss_gate.watermark.canon.forms import same_expression
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.marking.analysis import Analysis

_AFTER_HASH = re.compile(r"#[^\r\n]*")

Meaning = tuple[int, str]
"""The number of the unit that owns a variable, or -1 for an outside name; and its name."""


def reanalyse(
    before: Analysis, text: str, renamed: Mapping[Variable, str], in_text_order: bool = False
) -> Analysis:
    """Parse a rewrite, and insist on the same canonical form with the same variables.

    `in_text_order` is for a rewrite that moves no name, but may change the stems by which
    operands are put in canonical order.
    """
    try:
        after = Analysis(text)
    except OutOfMemoryError:
        raise
    except SourceError as error:
        raise _doubt(f"would not parse ({error})") from None
    for old, new in zip(before.outline.statements, after.outline.statements, strict=False):
        if (old.depth, old.shape) != (new.depth, new.shape):
            raise _doubt(f"would differ at line {old.line}")
    if len(before.outline.statements) != len(after.outline.statements):
        raise _doubt("would have other statements")
    if _meanings(before.outline, renamed, in_text_order) != _meanings(
        after.outline, {}, in_text_order
    ):
        raise _doubt("would mean another variable somewhere")
    return after


def check_same_tree(before: Analysis, text: str, renamed: Mapping[Variable, str]) -> Analysis:
    """For a rewrite of layout alone."""
    after = reanalyse(before, text, renamed)
    trees = before.outline.tree, after.outline.tree
    if not at_any_depth(lambda: same_expression(*trees)):
        raise _doubt("would have another syntax tree")
    return after


def check_final(original: str, marked: str) -> None:
    try:
        check_compiles(marked)
    except OutOfMemoryError:
        raise
    except SourceError as error:
        check_compiles(original)  # if the fault was there already, name that
        raise _doubt(f"would not compile ({error})") from None
    # Tokenising is slow, and needed only if a `#` in a string has moved.
    is_same = sorted(_AFTER_HASH.findall(original)) == sorted(_AFTER_HASH.findall(marked))
    if not is_same and comments(original) != comments(marked):
        raise _doubt("would not keep every comment")


def comments(text: str) -> list[str]:
    """Sorted, since comments travel with the branches that hold them."""
    tokens = tokenize.generate_tokens(io.StringIO(text, newline=None).readline)
    try:
        return sorted(token.string for token in tokens if token.type == tokenize.COMMENT)
    except (tokenize.TokenError, SyntaxError) as error:
        raise MarkingError(f"its comments cannot be checked ({error})") from None


def _meanings(
    outline: Outline, renamed: Mapping[Variable, str], in_text_order: bool
) -> list[Meaning]:
    numbers = {unit: number for number, unit in enumerate(outline.units)}
    meanings: dict[object, Meaning] = {}
    for unit in outline.units:
        for name, mentions in unit.mentions.items():
            for node, _, scope in mentions:
                if type(node) is ast.Name:
                    variable = scope.resolve(name)
                    owner = -1 if variable is None else numbers[variable.unit]
                    meanings[node] = owner, renamed.get(variable, name) if variable else name
    names = [entry for entry in outline.visited if type(entry) is ast.Name]
    if in_text_order:
        names.sort(key=lambda name: (name.lineno, name.col_offset))
    return [meanings[name] for name in names]


def _doubt(what: str) -> MarkingError:
    return MarkingError(f"the marked code {what}; this is a fault in mcss-gate, please report it")
