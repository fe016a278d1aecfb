"""A file's text, with all that has been worked out from it."""

import ast
from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mcss_gate.source.edits import Text
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.proofs.inference import Inference

if TYPE_CHECKING:
    from mcss_gate.watermark.canon.proofs.visibility import Visibility


class ParsedFile:
    def __init__(self, source: str, outline: Outline) -> None:
        self._source = source
        self.outline = outline
        self.inference = Inference(outline)

    @cached_property
    def visibility(self) -> "Visibility":
        from mcss_gate.watermark.canon.proofs.visibility import Visibility

        return Visibility(self.inference)

    @cached_property
    def text(self) -> Text:
        return Text(self._source)

    def nodes(self, kind: type) -> list[Any]:
        """All of exactly this class, also in annotations. The first call walks the whole tree."""
        return self._by_kind.get(kind, [])

    @cached_property
    def _by_kind(self) -> dict[type, list[ast.AST]]:
        found = defaultdict(list)
        for node in ast.walk(self.outline.tree):
            found[type(node)].append(node)
        return found
