"""Compare the stored programs' sites with those that were recorded. It runs on any Python."""

import json
from pathlib import Path

from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.schemes.sequential.pool import in_mode

FOLDER = Path(__file__).parent / "v1"
FOLDER_2 = FOLDER.with_name("v2")


def describe(source):
    analysis = Analysis(source)
    sites = [
        f"{site.statement.line} {site.channel} {site.anchor.hex()} {site.symbol}"
        for site in analysis.sites
    ]
    pools = [
        " ".join(str(analysis.sites.index(site)) for site in in_mode(analysis.pool, script))
        for script in (False, True)
    ]
    return {"sites": sites, "pools": pools}


def describe_2(source):
    return [
        f"{site.statement.line} {site.channel} {site.anchor.hex()} {site.symbol} {site.shares}"
        for site in Analysis(source).natural_sites
    ]


def check_2():
    recorded = list(FOLDER_2.glob("*.sites.json"))
    assert recorded
    for file in recorded:
        source = file.with_name(file.name.replace(".sites.json", ".txt")).read_text("utf-8")
        assert describe_2(source) == json.loads(file.read_text())["sites"], file.name


def check():
    recorded = list(FOLDER.glob("*.sites.json"))
    assert recorded
    for file in recorded:
        source = file.with_name(file.name.replace(".sites.json", ".txt")).read_text("utf-8")
        assert describe(source) == json.loads(file.read_text()), file.name


if __name__ == "__main__":
    check()
    check_2()
