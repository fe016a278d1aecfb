"""A reactive notebook's cells are functions only in the file. Their locals are its globals."""

from functools import cached_property

from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import decorators, last_name


class NotebookCells(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return variable.unit in self._cells

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form is not None and occurrence.scope.unit in self._cells

    @cached_property
    def _cells(self) -> set[Unit]:
        """With the module, whose setup block they share."""
        module = self.file.outline.module
        cells = {
            unit
            for unit in self.file.outline.units
            if any(last_name(each).endswith("cell") for each in decorators(unit))
        }
        return cells | {module} if cells else cells
