"""Mypy gives a name the type of its first value, so two results under one name may clash."""

import ast
from collections import defaultdict

from mcss_gate.watermark.canon.forms import ExitValue
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Unit
from mcss_gate.watermark.safety.reason import Rewrite, TypeReason

Name = tuple[Unit, str | None]


class SharedResults(TypeReason):
    def sift(self, rewrites: list[Rewrite]) -> list[Rewrite]:
        if not self.types.is_typed or not any(_returned(each.site.subject) for each in rewrites):
            return rewrites
        held: defaultdict[Name, set[object]] = defaultdict(set)
        for each in filter(None, map(_returned, self.file.outline.visited)):
            held[each.scope.unit, each.node.name].add(self._type(each))
        return [rewrite for rewrite in rewrites if self._claims(rewrite, held)]

    def _claims(self, rewrite: Rewrite, held: defaultdict[Name, set[object]]) -> bool:
        if (occurrence := _returned(rewrite.site.subject)) is None:
            return True
        found: ExitValue = occurrence.node
        unit, own = occurrence.scope.unit, self._type(occurrence)
        if found.name is not None and len(held[unit, found.name]) > 1:
            return False  # it may be the one that declares the name
        name = rewrite.edits[0].pieces[0]
        if not isinstance(name, str):
            return True  # it will stand in place
        if held[unit, name] - {own}:
            return False
        held[unit, name].add(own)
        return True

    def _type(self, occurrence: Occurrence) -> object:
        """An unknown type equals no other."""
        return self.types.scalar(occurrence.node.value, occurrence.scope) or occurrence


def _returned(subject: object) -> Occurrence | None:
    is_exit = type(subject) is Occurrence and subject.form is Form.EXIT_VALUE
    return subject if is_exit and type(subject.node.final) is ast.Return else None  # type: ignore[attr-defined, return-value]
