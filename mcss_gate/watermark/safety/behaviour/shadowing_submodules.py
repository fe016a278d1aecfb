"""Importing the submodule `list` binds that name in its package, over the builtin."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import EMPTY_CLASSES
from mcss_gate.watermark.safety.reason import Reason


class ShadowingSubmodules(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.EMPTY or occurrence.spelling:
            return False
        # Any other module may import the submodule, so this file need not show it.
        is_package = self.request.settings.is_package
        return is_package or EMPTY_CLASSES[occurrence.shape] in self._module_words

    @cached_property
    def _module_words(self) -> set[str]:
        paths = [text for text in self.file.visibility.strings if text.startswith(".")]
        for node in self.file.outline.imports:
            paths += [alias.name for alias in node.names]
            paths += [node.module or ""] if type(node) is ast.ImportFrom else []
        return {word for path in paths for word in path.split(".")}
