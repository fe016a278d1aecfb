"""One HTML page that needs no other file and no network."""

from base64 import b64encode
from collections import Counter
from hashlib import sha256
from heapq import nlargest
from importlib import resources
from itertools import groupby
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from mcss_gate.attribution import Kind
from mcss_gate.audit.reports.periods import Period, gathered, period_for
from mcss_gate.audit.result import AuditResult, RepositoryResult, by_status
from mcss_gate.audit.shares import Facet, Share, licence_name, ranked
from mcss_gate.config.rules import Action
from mcss_gate.reports import wording

_STATUSES = {
    "attributed": "With a mark somewhere",
    "no_mark": "With no mark found",
    "too_small": "Too small to judge alone",
    "error": "Unreadable, in whole or part",
    "excluded": "Excluded, and not counted",
}
_MOST_DECLARED_FILES = 10


class Portion(NamedTuple):
    """Some of the living lines."""

    lines: int
    whole: int

    @property
    def width(self) -> float:
        return round(100 * self.lines / max(self.whole, 1), 2)

    @property
    def percent(self) -> str:
        """It is not rounded to all or nothing."""
        text = f"{100 * self.lines / max(self.whole, 1):.1f}%"
        if 0 < self.lines < self.whole:
            return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)
        return text


class Column:
    """One kind of evidence, over the repositories that were searched for it."""

    def __init__(self, audit: AuditResult, kind: Kind, period: Period) -> None:
        self.repositories = audit.searched_for(kind)
        self._share = audit.share(kind)
        self.total = Portion(
            self._share.lines, sum(each.living_lines for each in self.repositories)
        )
        self.holders = sum(bool(each.shares[kind].lines) for each in self.repositories)
        own = gathered(self._share.by[Facet.MONTH], period)
        living = gathered(_living_by_month(self.repositories), period)
        self.periods = {name: Portion(own[name], lines) for name, lines in living.items()}

    def by(self, facet: Facet) -> list[tuple[str, Portion]]:
        return [(name, Portion(n, self.total.whole)) for name, n in ranked(self._share.by[facet])]


def render(audit: AuditResult) -> str:
    files = resources.files(__package__)
    template, style, script = (
        files.joinpath(f"page.{suffix}").read_text("utf-8") for suffix in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_visible, trim_blocks=True
    )
    environment.filters["grouped"] = "{:,}".format
    present = [mark for mark in audit.marks if mark.is_still_there]
    months = _living_by_month(audit.repositories)
    period = period_for(months)
    return environment.from_string(template).render(
        audit=audit,
        present=present,
        sure=[each for each in audit.marks if audit.clears_wider_bound(each)],
        unsure=[each for each in audit.marks if not audit.clears_wider_bound(each)],
        columns={kind: Column(audit, kind, period) for kind in Kind},
        periods=sorted(gathered(months, period).items()),
        undated=audit.living_lines - months.total(),
        living_by_status=by_status(each.living_by_status for each in audit.repositories),
        most_declared=_most_declared(audit),
        Portion=Portion,
        ranked=ranked,
        statuses=_STATUSES,
        wording=wording,
        licence=licence_name,
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _visible(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return wording.printable(str(value)) if is_text else value


def _living_by_month(repositories: list[RepositoryResult]) -> Counter[str]:
    return sum((each.living_by_month for each in repositories), Counter())


def _most_declared(audit: AuditResult) -> list[tuple[RepositoryResult, str, Share, Action]]:
    files = []
    for result in audit.repositories:
        own = result.declared.files if result.declared else ()
        for path, group in groupby(own, lambda each: each.locations[0].path):
            parts = list(group)
            action = max((each.action for each in parts), key=lambda each: each.strictness)
            files.append((result, path, Share.of_declared(parts), action))
    return nlargest(_MOST_DECLARED_FILES, files, lambda file: file[2].lines)
