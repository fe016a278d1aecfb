"""One HTML page that needs no other file and no network. Its first sheet stands by itself."""

from base64 import b64encode
from collections import Counter, defaultdict
from hashlib import sha256
from heapq import nlargest
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from mcss_gate.attribution import Kind
from mcss_gate.audit.breakdown import FileWithEvidence, Grouping
from mcss_gate.audit.languages import folder_of
from mcss_gate.audit.reports.periods import Period, gathered, period_for
from mcss_gate.audit.result import AuditResult, RepositoryResult, by_status
from mcss_gate.audit.shares import Facet, licence_name, ranked
from mcss_gate.config.rules import Action
from mcss_gate.declared.tiers import Tier
from mcss_gate.notices import Topic
from mcss_gate.reports import wording
from mcss_gate.version import __version__

_STATUSES = {
    "attributed": "With a mark somewhere",
    "no_mark": "With no mark found",
    "too_small": "Too small to judge alone",
    "error": "Unreadable, in whole or part",
    "excluded": "Excluded, and not counted",
}
_TIERS = {
    Tier.EXACT: ("Exact lines", "a note, a receipt or a watermark gives the very lines"),
    Tier.AUTHORED: ("Agent's commits", "an agent is the author of the whole commit"),
    Tier.CREDITED: ("Commits that credit one", "a person may have written any part"),
    Tier.SQUASHED: ("Squashes that credit one", "perhaps for one small commit of many"),
    Tier.SUGGESTED: ("Review bots' suggestions", "whole commits that accept one"),
    Tier.NONE: ("No evidence", "this does not show that people wrote them"),
}
_CAUTIONS = (Topic.SCOPE, Topic.UNREAD_NOTE, Topic.DEAD_SETTING)
_MOST_FILES, _FEWEST_FILES = 1000, 20
"""On the whole page, and for each repository."""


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
        own = gathered(self._share.by[Facet.MONTH], period)
        living = gathered(_living_by_month(self.repositories), period)
        self.periods = {name: Portion(own[name], lines) for name, lines in living.items()}

    def by(self, facet: Facet) -> list[tuple[str, Portion]]:
        return [(name, Portion(n, self.total.whole)) for name, n in ranked(self._share.by[facet])]


def render(audit: AuditResult) -> str:
    loader = jinja2.PackageLoader(__package__, "page_parts")
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    style, script = (loader.get_source(environment, f"page.{each}")[0] for each in ("css", "js"))
    environment.filters |= {"grouped": "{:,}".format, "counted": wording.counted}
    environment.globals |= {"Portion": Portion, "tiers": _TIERS, "wording": wording}
    months = _living_by_month(audit.repositories)
    period = period_for(months)
    room = max(_MOST_FILES // len(audit.repositories), _FEWEST_FILES)
    return environment.get_template("page.html").render(
        audit=audit,
        version=__version__,
        whole=audit.breakdown,
        columns={kind: Column(audit, kind, period) for kind in Kind if audit.searched_for(kind)},
        breaches=audit.breaches(),
        warnings=audit.breaches(Action.WARN),
        uncovered=[each for each in audit.breakdown.ranked_uses if not each[0].is_covered],
        cautions=[
            (r.name, n.text) for r in audit.repositories for n in r.notes if n.topic in _CAUTIONS
        ],
        periods=sorted(gathered(months, period).items()),
        undated=audit.living_lines - months.total(),
        living_by_status=by_status(each.living_by_status for each in audit.repositories),
        files_of=lambda result: _files_by_folder(result, room),
        Grouping=Grouping,
        statuses=_STATUSES,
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


def _files_by_folder(
    result: RepositoryResult, most: int
) -> dict[str, list[tuple[str, FileWithEvidence]]]:
    """Those with the most lines of evidence."""
    files = sorted(each for each in result.breakdown.files.items() if each[1].uses)
    folders = defaultdict(list)
    for path, file in nlargest(most, files, lambda each: each[1].tally.with_evidence):
        folders[folder_of(path)].append((path, file))
    return folders
