"""One module a format, each with `render(AuditResult) -> str`."""

from mcss_gate.audit.reports import cyclonedx, json_report, page, share_table, spdx, spreadsheet

REPORTS = {
    "audit.csv": spreadsheet.render,
    "shares.csv": share_table.render,
    "audit.cdx.json": cyclonedx.render,
    "audit.spdx.json": spdx.render,
    "audit.html": page.render,
    "audit.json": json_report.render,
}
