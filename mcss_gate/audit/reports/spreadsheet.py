"""All evidence as CSV, in which a spreadsheet takes no name for a formula or a number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from mcss_gate.audit.reports.json_report import declared_data, mark_data
from mcss_gate.audit.result import AuditResult
from mcss_gate.audit.shares import lines_at
from mcss_gate.reports.json_report import finding_data
from mcss_gate.reports.wording import printable

STAMP = ("audited_commit", "audited_ref", "audit_date", "tool_version", "options", "policy_sha256")
COLUMNS = (
    *("repository", "path", "start_line", "end_line", "provider", "model", "model_name"),
    *("licence", "terms", "evidence_bits", "clears_wider_bound", "action", "standing", "reason"),
    *("still_there", "introduced_commit", "introduced_date", "pooled", "paths", "fingerprint"),
    *("kind", "lines", "agent", "recorded", "tokens", "basis", "commits"),
    *STAMP,
    *("tiers", "read_in", "readable_today"),
)
# Where the list separator is a semicolon, a new cell starts after each.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")
_NUMBER = re.compile(r"[\d.,]+(?:[eE][-+]?\d+)?")


def render(audit: AuditResult) -> str:
    stamps = {each.name: audit.stamp.for_repository(each) for each in audit.repositories}
    return as_csv(COLUMNS, (row | stamps[str(row["repository"])] for row in _rows(audit)))


def as_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    stream = io.StringIO()
    stream.write("\ufeff")  # or Excel reads it in a local code page
    writer = csv.writer(stream)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return stream.getvalue()


def _rows(audit: AuditResult) -> Iterator[dict[str, object]]:
    for mark in audit.marks:
        yield mark_data(audit, mark) | {"lines": lines_at(mark.finding.attribution.locations)}
    for name, receipt in audit.receipts:
        found = receipt.attribution
        more = {
            "agent": found.author.agent,
            "lines": lines_at(found.locations),
            "still_there": True,
        }
        yield {"repository": name, **finding_data(receipt), **more}
    for result in audit.repositories:
        for each in result.declared.files if result.declared else ():
            data = declared_data(result, each)
            more = {"agent": each.agents, "model": each.models, "still_there": True}
            yield {**data, **more, "paths": data["path"], "tiers": list(data["tiers"])}


def _cell(value: object) -> object:
    if isinstance(value, list | tuple):
        value = " | ".join(value)
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
