"""The shares of living lines as CSV: a row for each repository, kind of evidence and name."""

from collections.abc import Iterator

from mcss_gate.attribution import Kind
from mcss_gate.audit.reports.json_report import share_data
from mcss_gate.audit.reports.spreadsheet import STAMP, as_csv
from mcss_gate.audit.result import AuditResult, RepositoryResult
from mcss_gate.audit.shares import Facet

COLUMNS = ("repository", "kind", "by", "name", "lines", "of_living_lines", "percent", "commits")


def render(audit: AuditResult) -> str:
    rows = (
        row | audit.stamp.for_repository(each)
        for each in audit.repositories
        for kind in each.shares
        for row in _rows(each, kind)
    )
    return as_csv((*COLUMNS, *STAMP), rows)


def _rows(result: RepositoryResult, kind: Kind) -> Iterator[dict[str, object]]:
    data = share_data(result, kind)
    parts = [("repository", result.name, data)]
    for facet in (*Facet, "tier"):
        parts += [(facet, name, own) for name, own in data.get(f"by_{facet}", {}).items()]
    for by, name, counts in parts:
        whole = result.living_by_month[name] if by is Facet.MONTH else result.living_lines
        yield {
            "repository": result.name,
            "kind": kind,
            "by": by,
            "name": name,
            "lines": counts["lines"],
            "of_living_lines": whole,
            "percent": round(100 * counts["lines"] / whole, 2) if whole else None,
            "commits": counts.get("commits"),
        }
