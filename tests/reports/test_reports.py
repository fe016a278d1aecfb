import json
import os
import re
from urllib.parse import unquote_to_bytes

from markdown_it import MarkdownIt

from mcss_gate.reports import FORMATS
from tests.support import APPS, AWKWARD_NAMES, BLOCK, KEYRING_TEXT, POLICY, marked

NAMES = [*AWKWARD_NAMES, "deep/er/a.py", "::error::x.py", "##[error]\x1b[2J.py", "<b>|[a](b)`.py"]
HOSTILE_MODEL = '"<img src=x> \\e[31m\\n::stop-commands::x {0} **b** @all"'


def reports(repo, *arguments):
    wanted = [f"--report={name}=../out/{name}" for name in FORMATS]
    done = repo.gate("scan", *wanted, *arguments)
    return done, {name: (repo.path.parent / "out" / name).read_text() for name in FORMATS}


def test_names_stay_text_in_every_format(repo):
    repo.write({"../keys": KEYRING_TEXT.replace("Acme Coder", HOSTILE_MODEL)})
    repo.write(dict.fromkeys(NAMES, marked()))
    done, report = reports(repo, "--keyring", "../keys")
    assert (done.returncode, done.stdout) == (1, report["text"])

    for name in ("text", "github", "markdown"):
        assert "\x1b" not in report[name]
    assert "##[" not in report["text"] + report["github"]
    assert not re.search(r"(?m)^\s*::", report["text"])
    assert re.findall(r"(?m)^\s*::([\w-]+)", report["github"]) == ["error"] * len(NAMES)
    assert "file=100%25#%2C.py," in report["github"]

    page = MarkdownIt("commonmark").enable("table").render(report["markdown"])
    assert page.count("<tr>") == len(NAMES) + 1
    assert not re.search(r"<(img|b|a|code)\b", page)

    results = json.loads(report["sarif"])["runs"][0]["results"]
    uris = [r["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] for r in results]
    assert sorted(os.fsdecode(unquote_to_bytes(uri)) for uri in uris) == sorted(NAMES)
    assert all(re.fullmatch(r"[\w%/.~-]+", uri, re.ASCII) for uri in uris)
    assert len({entry["fingerprint"] for entry in json.loads(report["gitlab"])}) == len(NAMES)


def test_the_format_never_changes_the_exit_status(repo):
    repo.write({"a.py": marked(), "😀.py": marked()})
    narrow = {"PYTHONIOENCODING": "cp1252"}
    assert {repo.gate("scan", "--format", name, env=narrow).returncode for name in FORMATS} == {1}


def test_sarif_leaves_out_what_is_waived_and_owns_up_to_what_was_not_scanned(repo):
    waiver = "waivers:\n  - {paths: [a.py], reason: Reviewed}\n"
    repo.write({POLICY: BLOCK + waiver, "a.py": marked(), "bad.py": b"\xff"})
    _, report = reports(repo)
    [run] = json.loads(report["sarif"])["runs"]
    assert run["results"] == []
    assert run["invocations"][0]["executionSuccessful"] is False
    assert all("bad.py" in text for text in report.values())


def test_an_alert_points_at_an_added_line_and_its_fingerprint_outlasts_edits(repo):
    repo.commit({"a.py": APPS[1]})
    prints = set()
    for padding in ("", "\n" * 5):
        text = APPS[1] + padding + marked()
        repo.stage({"a.py": text})
        [result] = json.loads(reports(repo, "--staged")[1]["sarif"])["runs"][0]["results"]
        region = result["locations"][0]["physicalLocation"]["region"]
        assert region["startLine"] == region["endLine"] > APPS[1].count("\n")
        prints.add(result["partialFingerprints"]["mcssGate/v1"])
    assert len(prints) == 1


def test_a_failed_scan_replaces_an_earlier_report(repo):
    reports(repo)
    _, report = reports(repo, "--range", "nowhere..HEAD")
    assert json.loads(report["json"])["outcome"] == "incomplete"
