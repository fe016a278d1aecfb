"""The words that a file keeps in its globals and class attributes, however it builds them."""

import ast
import re
from collections import defaultdict
from functools import cache

from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.syntax import FILLING_METHODS, last_name

WORD = re.compile(r"[^\W\d]\w*")


class StoredText:
    def __init__(self, file: ParsedFile) -> None:
        self.of_globals: dict[str, set[str]] = defaultdict(set)
        self.of_attributes: dict[str, set[str]] = defaultdict(set)
        outline = file.outline
        added: dict[str, list[ast.expr]] = defaultdict(list)
        for call in outline.calls:
            if type(call.func) is ast.Attribute and call.func.attr in FILLING_METHODS:
                added[last_name(call.func.value)] += call.args
        words_in = cache(self._text_in)  # unpacking gives many names one value
        for unit in (each for each in outline.units if not each.is_function):
            found = self.of_attributes if unit.is_class else self.of_globals
            for name, variable in unit.variables.items():
                values = [value for _, value, _ in variable.origins if isinstance(value, ast.expr)]
                if values and name in unit.bound:
                    found[name].update(*map(words_in, values + added[name]))

    def words_in(self, expression: ast.expr) -> set[str]:
        """Of its strings and keywords, and of the constants that it names."""
        keywords = (node.arg for node in ast.walk(expression) if type(node) is ast.keyword)
        return self._text_in(expression).union(filter(None, keywords))

    def _text_in(self, expression: ast.expr) -> set[str]:
        found: set[str] = set()
        for node in ast.walk(expression):
            match node:
                case ast.Constant(str(text)):
                    found.update(WORD.findall(text))
                case ast.Name(name):
                    found.update(self.of_globals.get(name, ()), self.of_attributes.get(name, ()))
                case ast.Attribute(attr=name):
                    found.update(self.of_attributes.get(name, ()))
        return found
