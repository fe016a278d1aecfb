"""Least fixed points of bit sets that depend on one another, in linear time."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from mcss_gate.watermark.canon.scopes import Scope

Rule = Callable[[Any, Scope], int]
Term = tuple[Rule, Any, Scope]
"""A rule with its arguments. It asks the solver a bounded number of questions."""
_Task = tuple[object, Rule, Any, Scope]


class Solver:
    """Each key's value is the union of its terms, and a value with the `top` bit is final.

    A term runs again only when a value that it read has grown, which happens once for each bit.
    """

    def __init__(self, top: int) -> None:
        self._top = top
        self._solved: dict[object, int] = {}
        self._assumed: dict[object, int] = {}
        self._readers: defaultdict[object, list[_Task]] = defaultdict(list)
        self._waiting: list[_Task] = []
        self._running: _Task | None = None

    def known(self, key: object) -> int | None:
        """The value so far; None if the key has not been defined."""
        value = self._solved.get(key)
        if value is None and (value := self._assumed.get(key)) is not None:
            assert self._running is not None
            self._readers[key].append(self._running)
        return value

    def define(self, key: object, terms: Iterable[Term], start: int = 0) -> int:
        """Terms wait in a list, so a long chain of keys takes no stack."""
        self._assumed[key] = start
        self._waiting += [(key, *term) for term in terms]
        if self._running is not None:
            self._readers[key].append(self._running)
            return start
        try:
            while self._waiting:
                self._run(self._waiting.pop())
            self._solved.update(self._assumed)
        finally:  # the caller may try again with a deeper stack
            self._running = None
            self._assumed.clear()
            self._readers.clear()
            self._waiting.clear()
        return self._solved[key]

    def evaluate(self, key: object, rule: Rule, subject: Any, scope: Scope) -> int:
        """The value of a key with one term, which runs at once."""
        if (value := self.known(key)) is not None:
            return value
        reader = self._running
        if reader is None:
            value = self._solved[key] = rule(subject, scope)
            return value
        self._assumed[key] = 0
        self._run((key, rule, subject, scope))
        self._running = reader
        self._readers[key].append(reader)
        return self._assumed[key]

    def _run(self, task: _Task) -> None:
        key, rule, subject, scope = self._running = task
        before = self._assumed[key]
        if not before & self._top and (after := before | rule(subject, scope)) != before:
            self._assumed[key] = after
            # A reader signs up again when it runs, perhaps for a second time.
            self._waiting += dict.fromkeys(self._readers.pop(key, ()))
