"""Asking every reason about one file."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from mcss_gate.discovery import subclasses_in
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.channels.base import Wanted
from mcss_gate.watermark.channels.named_value import wanted_name
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.reason import Reason, Request, Rewrite


@cache
def all_reasons() -> list[type[Reason]]:
    return subclasses_in("mcss_gate.watermark.safety", Reason)


class Review:
    def __init__(
        self, file: ParsedFile, request: Request, only: Iterable[type[Reason]] | None = None
    ) -> None:
        """`only` is for measuring what single reasons cost."""
        kinds = all_reasons() if only is None else only
        self._reasons = [kind(file, request) for kind in kinds if kind.applies_to(request)]
        self._keeping_names = self._answering(Reason.keeps_name)
        self._refusing_names = self._answering(Reason.refuses_name)
        self._keeping_spellings = self._answering(Reason.keeps_spelling)
        self._refusing_values = self._answering(Reason.refuses_value_name)

    def keeps(self, subject: Occurrence | Variable, wanted: Wanted) -> bool:
        if isinstance(subject, Variable):
            return any(reason.keeps_name(subject) for reason in self._keeping_names)
        is_kept = any(reason.keeps_spelling(subject) for reason in self._keeping_spellings)
        if is_kept or subject.form is not Form.EXIT_VALUE:
            return is_kept
        name = wanted_name(subject.node, wanted)
        return any(reason.refuses_value_name(name, subject) for reason in self._refusing_values)

    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        return any(reason.refuses_name(identifier, variable) for reason in self._refusing_names)

    def allowed(self, rewrites: list[Rewrite]) -> list[Rewrite]:
        for reason in self._answering(Reason.refuses):
            rewrites = [rewrite for rewrite in rewrites if not reason.refuses(rewrite)]
        for reason in self._answering(Reason.sift):
            rewrites = reason.sift(rewrites)
        return rewrites

    def _answering(self, question: Callable[..., Any]) -> list[Reason]:
        """Most reasons answer one question, and there are many sites."""
        name = question.__name__
        return [each for each in self._reasons if getattr(type(each), name) is not question]
