import csv
import json
import os
import pty
import shutil
import signal
import subprocess
import termios
import time

import pytest
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator

from mcss_gate import embed
from mcss_gate.audit.mapping import AuditOptions, map_repository
from mcss_gate.audit.targets import find_targets
from mcss_gate.finders.watermark import file_map
from mcss_gate.watermark.schemes.keys import Extras
from tests.audit.conftest import AWKWARD, audit, places
from tests.support import (
    APPS,
    BLOCK,
    CLASSES,
    GATE,
    KEYRING,
    POLICY,
    Repo,
    gate,
    http_stub,
    marked,
    snippets,
)


def test_every_kind_of_target_is_read(tmp_path):
    source = Repo(tmp_path / "source")
    source.commit({"a.py": marked(), "b.py": APPS[1]})
    source.clone(tmp_path / "clones/one")
    source.clone(tmp_path / "clones/team/two.git", "--bare")
    headless = source.clone(tmp_path / "headless.git", "--bare")
    headless.git("symbolic-ref", "HEAD", "refs/heads/unborn")
    Repo(tmp_path / "empty")
    lines = ["# ours", "", source.path.as_uri(), headless.path.as_uri(), " headless.git ", "empty"]
    (tmp_path / "list.txt").write_bytes("\r\n".join(lines).encode("utf-16"))
    report = audit(tmp_path, "source", "./source/", "clones", "list.txt").report
    names = ["clones/one", "clones/team/two.git", *sorted(lines[2:4]), "headless.git", "source"]
    assert (report["outcome"], places(report)) == ("pass", [(name, "a.py") for name in names])
    assert len(list((tmp_path / "out/sarif").iterdir())) == report["totals"]["repositories"] == 7


def test_an_unreadable_repository_is_listed_without_credentials_and_the_rest_go_on(repo, tmp_path):
    repo.commit({POLICY: "version: 1\nunscanned: warn\n", "a.py": marked(), "inner/x.py": ""})
    with http_stub(lambda: (500, b"")) as (address, _):
        url = address.replace("://", "://bot:hunter2@") + "/x.git?token=sesame"
        done = audit(tmp_path, "repo", "repo/inner", "nowhere", url)
    unread = [each["repository"] for each in done.report["repositories"] if each["error"]]
    assert (done.returncode, unread) == (2, [f"{address}/x.git", "nowhere", "repo/inner"])
    assert places(done.report) == [("repo", "a.py")]
    written = "".join(f"{p}{p.read_text()}" for p in (tmp_path / "out").rglob("*") if p.is_file())
    assert not any(secret in written + done.text for secret in ("hunter2", "sesame", "bot:"))


def test_one_policy_overrides_the_repositories_own(repo, tmp_path):
    repo.write({"a.py": marked()})
    repo.gate("baseline")
    repo.commit({POLICY: "version: 1\nexclude: [b.py]\nservice: x\n", "b.py": marked(1)})
    assert [f["standing"] for f in audit(tmp_path, "repo").report["findings"]] == ["baselined"]
    (tmp_path / "all.yaml").write_text(BLOCK)
    report = audit(tmp_path, "repo", "--policy", "all.yaml").report
    assert [finding["action"] for finding in report["findings"]] == ["block", "block"]


def test_history_dates_each_mark_and_says_whether_it_is_still_there(repo, tmp_path):
    def commit(year, files):
        return repo.commit(files, env={"GIT_COMMITTER_DATE": f"{year}-01-02T03:04:05+01:00"})

    commit(2020, {"a.py": APPS[3], POLICY: None})
    first = commit(2021, {"a.py": APPS[3] + marked()})
    second = commit(2022, {"gone.py": marked(1)})
    commit(2023, {"a.py": None, "b.py": f"{marked()}x = 1\n", "gone.py": f"{marked(1)}x = 1\n"})
    repo.git("switch", "--quiet", "--create", "side")
    pooled = commit(2024, {f"p{number}.py": text for number, text in enumerate(snippets())})
    repo.git("switch", "--quiet", "main")
    commit(2025, {"gone.py": None})
    repo.git("merge", "--quiet", "--no-commit", "side")
    merge = commit(2026, {"evil.py": marked(2, "gx1")})
    findings = audit(tmp_path, repo.path.as_uri(), "--history").report["findings"]
    assert [
        (each["path"], each["introduced_commit"], each["introduced_date"][:4]) for each in findings
    ] == [
        ("b.py", first, "2021"),
        ("evil.py", merge, "2026"),
        ("p0.py", pooled, "2024"),
        ("gone.py", second, "2022"),
    ]
    *kept, gone = findings
    for each in kept:
        assert each["still_there"] is True, each["path"]
    assert gone["still_there"] is False
    repo.clone(tmp_path / "shallow", "--depth=1")
    assert "history is cut off" in audit(tmp_path, "shallow", "--history").stderr


def test_each_distinct_blob_is_read_once(repo, monkeypatch):
    for files in ({"a.py": "1", "b.py": "1"}, {"a.py": "2"}, {"a.py": "1", "c.py": "2"}):
        repo.commit(files)
    read, map_file = [], file_map.map_file
    monkeypatch.setattr(file_map, "map_file", lambda d, *a: read.append(d) or map_file(d, *a))
    map_repository(
        find_targets([str(repo.path)])[0],
        AuditOptions(True, Extras.NONE, None, no_cache=True),
        None,
    )
    assert sorted(read) == [b"1", b"2"]


def test_a_finding_below_the_wider_bound_is_set_apart(repo, tmp_path):
    results = (embed(source, KEYRING, "gpt4") for source in CLASSES)
    slight = next(result.source for result in results if 24 <= result.evidence_bits < 31)
    repo.commit({"a.py": marked(), "b.py": slight} | {f"m{n}.py": f"x = {n}" for n in range(99)})
    report = audit(tmp_path, "repo").report
    strong, weak = report["findings"]
    assert strong["clears_wider_bound"] is True
    assert weak["clears_wider_bound"] is False
    assert report["expected_false_alarms"] == 101 * KEYRING.identities / 2**24
    assert "Set apart" in (tmp_path / "out/audit.html").read_text()


@pytest.mark.integration
def test_an_interrupted_audit_resumes_and_rereads_what_has_changed(tmp_path):
    repos = [Repo(tmp_path / name) for name in "abc"]
    for number, repo in enumerate(repos):
        repo.commit({"x.py": marked(number)})
    head = repos[2].path / ".git/HEAD"
    head.rename(tmp_path / "HEAD")
    os.mkfifo(head)  # git waits here for ever
    command = [GATE, "audit", *"abc", "--jobs=1", "--output=out"]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        while len(list(tmp_path.glob("out/sarif/[ab]-*"))) < 2 and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    (tmp_path / "HEAD").replace(head)
    shutil.rmtree(repos[0].path / ".git/objects")
    repos[1].commit({"y.py": marked(3)})
    done = audit(tmp_path, *"abc")
    assert "had read 1 of 3" in done.stdout
    assert places(done.report) == [("a", "x.py"), ("b", "x.py"), ("b", "y.py"), ("c", "x.py")]
    assert audit(tmp_path, *"abc").returncode == 2  # a finished audit leaves nothing to resume


def test_progress_shows_on_a_terminal_only(repo, tmp_path):
    assert audit(tmp_path, "repo").stderr == ""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(
        [GATE, "audit", "repo", "--output=out"], cwd=tmp_path, stderr=terminal, check=True
    )
    assert b"1/1" in os.read(screen, 9999)


def test_no_cell_of_the_csv_is_a_formula(awkward_audit):
    with (awkward_audit / "audit.csv").open(encoding="utf-8-sig", newline="") as stream:
        lines = stream.readlines()
    assert len(lines) == 1 + len(AWKWARD) + 2
    for delimiter in ",;":
        cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_the_cyclonedx_document_passes_the_official_schema(awkward_audit):
    text = (awkward_audit / "audit.cdx.json").read_text()
    assert JsonStrictValidator(SchemaVersion.V1_6).validate_str(text) is None
    assert [len(each["components"]) for each in json.loads(text)["components"]] == [5, 1, 0]


def test_a_clone_is_audited_at_its_default_branch(repo, tmp_path):
    repo.git("branch", "older")
    repo.commit({"a.py": marked()})
    repo.clone(tmp_path / "clone").git("switch", "--quiet", "older")
    assert places(audit(tmp_path, "clone").report) == [("clone", "a.py")]


def test_two_programs_in_one_file_keep_their_own_dates(repo, tmp_path):
    first = repo.commit({"a.py": marked()})
    second = repo.commit({"a.py": marked() + marked(1)})
    repo.commit({"a.py": marked(1)})
    kept, gone = audit(tmp_path, "repo", "--history").report["findings"]
    assert kept["introduced_commit"] == second
    assert kept["still_there"] is True
    assert gone["introduced_commit"] == first
    assert gone["still_there"] is False


@pytest.mark.parametrize(
    ("url", "name"),
    [
        ("https://bot:a/b@c@git.invalid/x.git", "https://git.invalid/x.git"),
        ("https://git.invalid:8443/x.git?user=a@b.c&token=t", "https://git.invalid:8443/x.git"),
        ("https://token@git.invalid/x.git?user=a@b", "https://git.invalid/x.git"),
        ("https://git.invalid/team@x/y.git", "https://git.invalid/team@x/y.git"),
        ("git@git.invalid:team/x.git", "git.invalid:team/x.git"),
    ],
)
def test_a_url_s_name_has_no_credentials(url, name):
    assert [target.name for target in find_targets([url])] == [name]


def test_a_keyring_is_not_taken_for_a_list(home, tmp_path):
    done = gate("audit", home / "keyring.yaml", "--output", tmp_path)
    assert done.returncode == 2
    assert "looks like a keyring" in done.stderr
