"""A decorator from another package may translate or render its function's source."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Unit
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import decorators, outside_packages

# Translators are too many to list, so these are the packages whose decorators only call.
_ONLY_CALL = word_set(
    "aiohttp attr attrs backoff cachetools celery click django fastapi flask flask_login "
    "freezegun hypothesis langchain langchain_core mock pydantic pytest pytest_asyncio "
    "rest_framework sqlalchemy streamlit tenacity typer typing_extensions"
)


class UnknownDecorators(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form is not None and occurrence.scope.unit in self._decorated

    @cached_property
    def _decorated(self) -> set[Unit]:
        unknown = self._imported_from(outside_packages(self.file) - _ONLY_CALL)
        found: set[Unit] = set()
        for unit in self.file.outline.units:
            is_own = unit.is_function and not unknown.isdisjoint(map(_root, decorators(unit)))
            if is_own or (unit.parent and unit.parent.unit in found):
                found.add(unit)
        return found

    def _imported_from(self, packages: set[str]) -> set[str]:
        names = set()
        for node in self.file.outline.imports:
            for alias in node.names:
                path = alias.name if type(node) is ast.Import else getattr(node, "module", "") or ""
                if not getattr(node, "level", 0) and path.partition(".")[0] in packages:
                    names.add(alias.asname or alias.name.partition(".")[0])
        return names


def _root(node: ast.expr) -> str:
    """`a` for `a.b(c)`."""
    while isinstance(node, ast.Call | ast.Attribute):
        node = node.func if isinstance(node, ast.Call) else node.value
    return getattr(node, "id", "")
