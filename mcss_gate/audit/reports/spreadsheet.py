"""The findings as CSV, in which a spreadsheet takes no name for a formula or a number."""

import csv
import io
import re

from mcss_gate.audit.reports.json_report import holding_data
from mcss_gate.audit.result import AuditResult
from mcss_gate.reports.wording import printable

COLUMNS = (
    *("repository", "path", "start_line", "end_line", "provider", "model", "model_name"),
    *("licence", "terms", "evidence_bits", "clears_wider_bound", "action", "standing", "reason"),
    *("still_there", "introduced_commit", "introduced_date", "pooled", "paths", "fingerprint"),
)
# Where the list separator is a semicolon, a new cell starts after each.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")
_NUMBER = re.compile(r"[\d.,]+(?:[eE][-+]?\d+)?")


def render(audit: AuditResult) -> str:
    stream = io.StringIO()
    stream.write("\ufeff")  # or Excel reads it in a local code page
    writer = csv.writer(stream)
    writer.writerow(COLUMNS)
    for holding in audit.holdings:
        data = holding_data(audit, holding)
        writer.writerow([_cell(data[column]) for column in COLUMNS])
    return stream.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " | ".join(value)
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
