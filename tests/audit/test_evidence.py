"""Receipts in an audit, and the three kinds of evidence side by side."""

import csv
import json

from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator

from tests.audit.conftest import audit
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS, PERSONS
from tests.support import POLICY, marked

KINDS = ("watermark", "receipt", "declared")


def rows(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_receipts_are_those_of_a_scan_under_the_policy(keyless, tmp_path):
    keyless.commit({"old.py": OTHERS}, env={"GIT_COMMITTER_DATE": "2020-01-01T00:00:00Z"})
    for text in (AGENTS, OTHERS):  # the repository held the second before it was recorded
        keyless.gate("record", "-", "--model", "m1", stdin=text)
    keyless.commit({"a.py": AGENTS + PERSONS, POLICY: f"{KEYLESS}receipts: block\n"})
    url = keyless.path.as_uri()
    done = audit(tmp_path, url, "--no-watermarks")
    scanned = keyless.scan("--commit", "HEAD")["receipts"]
    assert done.report["receipts"] == [{"repository": url, **each} for each in scanned]
    assert (done.returncode, [each["path"] for each in scanned]) == (1, ["a.py"])
    assert done.report["repositories"][0]["receipt"]["by_model"] == {"m1": {"lines": 15}}
    keyless.commit({POLICY: f"{KEYLESS}receipts: off\n"})
    report = audit(tmp_path, url, "--no-watermarks").report
    assert (report["receipts"], report["repositories"][0]["receipt"]) == ([], None)


def test_a_damaged_store_is_no_pass(keyless, store, tmp_path):
    keyless.gate("record", "-", "--model", "m1", stdin=AGENTS)
    keyless.commit({"a.py": AGENTS})
    store.write_bytes(b"nonsense" * 999)
    done = audit(tmp_path, "keyless", "--no-watermarks", "--declared")
    assert done.returncode == 2
    assert "receipts were not checked" in done.stderr


def test_each_report_keeps_the_kinds_apart(repo, store, tmp_path):
    repo.gate("record", "-", "--model", "=m1", stdin=marked())
    repo.commit({"a.py": marked()}, "Add\n\nAssisted-by: aider:m2<b")
    repo.commit({"b.py": PERSONS})
    [found] = audit(tmp_path, "repo", "--declared").report["repositories"]
    lines = {kind: found[kind]["lines"] for kind in KINDS}
    assert found["living_lines"] == (marked() + PERSONS).count("\n") < sum(lines.values())
    assert 0 < min(lines.values()) <= max(lines.values()) == marked().count("\n")

    out = tmp_path / "out"
    listed = [(row["kind"], row["model"], int(row["lines"])) for row in rows(out / "audit.csv")]
    assert listed == list(zip(KINDS, ("gpt4", "'=m1", "m2<b"), lines.values(), strict=True))
    for by in ("repository", "model", "month"):
        shares = (row for row in rows(out / "shares.csv") if row["by"] == by)
        assert {row["kind"]: int(row["lines"]) for row in shares} == lines
    text = (out / "audit.cdx.json").read_text()
    assert JsonStrictValidator(SchemaVersion.V1_6).validate_str(text) is None
    [component] = json.loads(text)["components"]
    told = {each["name"]: each["value"] for each in component["properties"]}
    assert {kind: int(told[f"mcss-gate:{kind}:lines"]) for kind in KINDS} == lines
    names = [{each["name"] for each in file["properties"]} for file in component["components"]]
    assert len(names) == 3
    assert "mcss-gate:model" in names[0]
    assert "mcss-gate:model" not in names[1]
    assert "mcss-gate:model" not in names[2]
    assert "m2<b" not in (out / "audit.html").read_text()
