"""One HTML page that needs no other file and no network."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable
from hashlib import sha256
from importlib import resources
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from mcss_gate.audit.result import AuditResult, Holding
from mcss_gate.gate.result import Finding
from mcss_gate.reports import wording

_STATUSES = {
    "attributed": "Carries a mark",
    "no_mark": "No mark found",
    "too_small": "Too small to judge alone",
    "error": "Not scanned",
    "excluded": "Excluded",
}


class Bar(NamedTuple):
    label: str
    lines: int
    repositories: int


def render(audit: AuditResult) -> str:
    files = resources.files(__package__)
    template, style, script = (
        files.joinpath(f"page.{suffix}").read_text("utf-8") for suffix in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_visible, trim_blocks=True
    )
    environment.filters["grouped"] = "{:,}".format
    present = [holding for holding in audit.holdings if holding.is_still_there]
    return environment.from_string(template).render(
        audit=audit,
        present=present,
        sure=[each for each in audit.holdings if audit.clears_wider_bound(each)],
        unsure=[each for each in audit.holdings if not audit.clears_wider_bound(each)],
        charts={"model": _bars(present, wording.model_name), "licence": _bars(present, _licence)},
        statuses=_STATUSES,
        wording=wording,
        licence=_licence,
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _visible(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return wording.printable(str(value)) if is_text else value


def _licence(finding: Finding) -> str:
    return finding.model.licence or "none stated"


def _bars(holdings: list[Holding], label_of: Callable[[Finding], str]) -> list[Bar]:
    groups = defaultdict(list)
    for holding in holdings:
        groups[label_of(holding.finding)].append(holding)
    bars = (
        Bar(label, sum(each.lines for each in group), len({each.repository for each in group}))
        for label, group in groups.items()
    )
    return sorted(bars, key=lambda bar: (-bar.lines, bar.label))
