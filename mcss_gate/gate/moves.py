"""Files that a change only moves. They bring no code, so it is no fault if they cannot be read."""

from collections import defaultdict
from functools import cached_property

from mcss_gate.config.policy import Policy
from mcss_gate.gate.result import FileResult, Status
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection


class Moves:
    def __init__(self, selection: Selection, policy: Policy) -> None:
        self._selection = selection
        self._policy = policy

    def excuse(self, document: Document, file: FileResult) -> FileResult:
        """Such a file is still listed, with the reason why it was not scanned."""
        if not file.is_unscanned or document.whole:
            return file
        for origin in self._origins.get(document.blob, ()):
            if self._policy.was_as_strict(origin, document.path):
                self._origins[document.blob].remove(origin)  # a second arrival is a copy
                how = "unchanged" if origin == document.path else f"only moved from {origin}"
                cause = f"{how}, and not scanned in full: {file.cause}"
                status = Status.EXCLUDED if file.status is Status.ERROR else file.status
                return file._replace(status=status, cause=cause, gaps=())
        return file

    @cached_property
    def _origins(self) -> dict[str, list[str]]:
        origins: dict[str, list[str]] = defaultdict(list)
        for old in self._selection.before:
            if old.blob and old.path not in origins[old.blob]:
                origins[old.blob].append(old.path)
        return origins
