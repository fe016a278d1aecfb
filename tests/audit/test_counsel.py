"""A fixed version, all that ships, honest tiers, terms, and what is new since last time."""

import csv
import hashlib
import json

import pytest
from spdx_tools.spdx.parser.parse_anything import parse_file
from spdx_tools.spdx.validation.document_validator import validate_full_spdx_document

from mcss_gate.audit.languages import language_of, role_of
from mcss_gate.version import __version__
from tests.audit.conftest import audit
from tests.audit.test_declared import CLAUDE, KEYLESS, lines
from tests.declared.notes import CURSOR, attach, note
from tests.receipts.samples import AGENTS
from tests.support import POLICY, PROJECT, Repo, marked
from tests.test_schemas import errors

ALL = (*KEYLESS, "--languages", "all")
AS_AGENT = {"GIT_AUTHOR_NAME": "openhands", "GIT_AUTHOR_EMAIL": "openhands@all-hands.dev"}
RABBIT = "coderabbitai[bot] <136622811+coderabbitai[bot]@users.noreply.github.com>"
TERMS = """version: 2
default: allow
watermarks: off
rules: [{providers: [deepseek], action: block}]
terms: [{name: Plan, providers: [anthropic], licence: LicenseRef-Plan, url: "https://example.com"}]
"""


@pytest.fixture
def shop(tmp_path):
    """At v1, ten lines by people. Then ninety by an agent."""
    repo = Repo(tmp_path / "shop")
    repo.commit({"old.py": lines("a", 10)})
    repo.git("tag", "-a", "v1", "-m", "First")
    repo.commit({"new.py": lines("b", 90)}, CLAUDE)
    return repo


def figures(done):
    return [
        (r["living_lines"], r["declared"] and r["declared"]["lines"])
        for r in done.report["repositories"]
    ]


@pytest.mark.parametrize("is_url", [False, True])
@pytest.mark.integration
def test_a_tag_a_branch_or_a_commit(shop, tmp_path, is_url):
    first = shop.git("rev-parse", "HEAD^")
    shop.git("branch", "stable", first)
    target = shop.path.as_uri() if is_url else shop.clone(tmp_path / "clone").path
    for ref in ("v1", "stable", first[:10]):
        done = audit(tmp_path, target, *KEYLESS, "--ref", ref)
        [result] = done.report["repositories"]
        assert (figures(done), result["commit"], result["ref"]) == ([(10, 0)], first, ref)


@pytest.mark.parametrize(
    "text",
    [
        "shop v1\nother\n",
        "name;repository;Git ref\nShop;shop;v1\nOther;other;\n",
        '[{"url": "shop", "ref": "v1"}, "other"]',
    ],
)
def test_a_list_gives_a_ref_for_each_and_one_that_is_missing_stops_no_other(shop, tmp_path, text):
    shop.clone(tmp_path / "other")
    (tmp_path / "list").write_text(text)
    done = audit(tmp_path, "list", *KEYLESS, "--ref", "v9")
    assert (done.returncode, figures(done)) == (2, [(0, None), (10, 0)])
    assert "other: not read: it has no tag, branch or commit v9" in done.stderr


def test_one_repository_at_two_versions_and_a_column_that_is_not_read(shop, tmp_path):
    (tmp_path / "list").write_text("shop v1\nshop main\n")
    done = audit(tmp_path, "list", *KEYLESS)
    assert [r["repository"] for r in done.report["repositories"]] == ["shop at main", "shop at v1"]
    (tmp_path / "list").write_text("repository,tag\nshop,v1\n")
    assert "head it `ref`" in audit(tmp_path, "list", *KEYLESS).stderr


def test_a_checkout_that_differs_is_said_and_runs_no_filter(shop, tmp_path):
    clone = shop.clone(tmp_path / "release", "--branch=v1")
    clone.git("config", "filter.own.clean", f"touch {tmp_path}/ran; cat")
    clone.write({".git/info/attributes": "* filter=own\n", "old.py": lines("c", 10)})
    done = audit(tmp_path, "release", *KEYLESS)
    assert "(v1), which was not read" in done.stderr
    assert "uncommitted changes, in 1 file," in done.stderr
    assert "(v1), which was not read" in (tmp_path / "out/audit.html").read_text()
    assert not (tmp_path / "ran").exists()
    assert not audit(tmp_path, "shop", *KEYLESS).report["repositories"][0]["checkout_differs"]


def test_every_report_says_how_it_was_made_and_a_rerun_gives_the_same_bytes(shop, tmp_path):
    (tmp_path / "policy").write_text(TERMS)
    runs = []
    for seed in "12":
        env = {"SOURCE_DATE_EPOCH": "1800000000", "PYTHONHASHSEED": seed}
        audit(tmp_path, "shop", *ALL, "--policy", "policy", env=env)
        runs.append({f.name: f.read_text() for f in (tmp_path / "out").rglob("*") if f.is_file()})
    assert runs[0] == runs[1]
    assert len(runs[0]) == 7
    digest = hashlib.sha256(TERMS.encode()).hexdigest()
    wanted = (shop.git("rev-parse", "HEAD"), "2027-01-15", __version__, "--languages all", digest)
    assert [
        (name, each) for name, text in runs[0].items() for each in wanted if each not in text
    ] == []
    assert [name for name, text in runs[0].items() if "tester" in text.lower()] == []


def test_all_languages_by_role_and_folder_or_else_what_was_left_out(shop, tmp_path):
    files = {"web/app.ts": "a\nb\nc", "web/app.test.ts": "a\r\n", "docs/x.md": "a\nb\n"}
    shop.commit(files | {"logo.png": b"\0\1\2" * 9, "wide.cs": "a\nb\n".encode("utf-16")}, CLAUDE)
    totals = audit(tmp_path, "shop", *KEYLESS).report["totals"]
    others = {"TypeScript": 4, "C#": 2, "Markdown": 2}
    assert totals["left_out"] == {"files": 4, "lines": 8, "by_language": others}
    assert totals["living_lines"] == 100
    done = audit(tmp_path, "shop", *ALL)
    [result] = done.report["repositories"]
    sizes = {
        by: {n: e["lines"] for n, e in result[f"by_{by}"].items()}
        for by in ("language", "role", "folder")
    }
    assert sizes == {
        "language": {"Python": 100, **others},
        "role": {"shipped": 105, "tests": 1, "docs": 2},
        "folder": {".": 102, "web/": 4, "docs/": 2},
    }
    assert (figures(done), result["left_out"]["files"]) == ([(108, 98)], 0)


@pytest.mark.parametrize(
    ("path", "language", "role"),
    [
        ("src/tools/Contest.java", "Java", "shipped"),
        ("src/OrderTest.java", "Java", "tests"),
        ("pkg/api_test.go", "Go", "tests"),
        ("pkg/testing/helpers.rs", "Rust", "shipped"),
        ("include/a.h", "C", "shipped"),
        (".github/workflows/ci.yml", "YAML", "tooling"),
        ("Dockerfile", "Docker", "tooling"),
        ("web/package-lock.json", "JSON", "tooling"),
        ("LICENSE", "Other text", "docs"),
        ("site/index.html", "HTML", "shipped"),
    ],
)
def test_a_files_language_and_role(path, language, role):
    assert (language_of(path), role_of(path)) == (language, role)


def test_what_its_own_policy_excludes_or_redefines_is_said(shop, tmp_path):
    shop.commit(
        {POLICY: "version: 1\nexclude: [new.py]\ndisclosure: {agents: [dana@example.com]}\n"}
    )
    done = audit(tmp_path, "shop", *KEYLESS)
    policy = done.report["repositories"][0]["policy"]
    assert (policy["source"], policy["redefines"], policy["excluded"]["lines"]) == (
        "own",
        ["disclosure"],
        90,
    )
    assert "Its own policy excludes 90 lines" in done.stderr
    assert "dana" not in json.dumps(done.report)


def test_each_line_counts_once_under_its_most_telling_tier(repo, store, tmp_path):
    repo.gate("record", "-", "--model", "gpt-5", stdin=AGENTS)
    repo.commit({"recorded.py": AGENTS}, CLAUDE)
    attach(repo, repo.commit({"noted.py": lines("n", 9)}), note(f"noted.py\n  {CURSOR} 1-2"))
    repo.commit({"authored.py": lines("a", 3)}, env=AS_AGENT)
    repo.commit({"credited.py": lines("c", 4)}, CLAUDE)
    repo.commit({"squashed.py": lines("s", 50)}, f"Big (#7)\n\n* {CLAUDE}\n\n* More")
    repo.commit({"suggested.py": lines("r", 1)}, f"Update\n\nCo-authored-by: {RABBIT}")
    report = audit(tmp_path, "repo", *KEYLESS).report
    tiers = {"exact": 17, "authored": 3, "credited": 4, "squashed": 50, "suggested": 1}
    assert report["totals"]["tiers"] == tiers | {"no_evidence": 7}
    assert report["totals"]["no_model_named"] == 4
    ends = report["repositories"][0]["declared"]["range"]
    assert (ends["low"]["lines"], ends["high"]["lines"]) == (2, 75)
    assert errors("audit", report) == []


def test_who_under_what_terms_and_a_breach_with_its_commits_and_files(shop, store, tmp_path):
    shop.commit({POLICY: TERMS})
    declared = shop.commit({"a.ts": "a\nb\n"}, "Add\n\nAssisted-by: opencode:deepseek-chat")
    shop.gate("record", "-", "--model", "deepseek-chat", stdin=AGENTS)
    pasted = shop.commit({"b.py": AGENTS})
    report = audit(tmp_path, "shop", *ALL).report
    result = report["repositories"][0]["declared"]
    assert {n: e["lines"] for n, e in result["by_provider"].items()} == {
        "anthropic": 90,
        "deepseek": 2,
    }
    assert [*result["by_model"]] == ["claude-opus-4-7", "deepseek-chat"]
    assert (report["usage"][0]["terms_name"], report["usage"][0]["lines"]) == ("Plan", 90)
    assert {each["provider"] for each in report["uncovered"]} == {"deepseek"}
    breaches = [(each["commits"], each["paths"]) for each in report["breaches"]]
    assert breaches == [([pasted], ["b.py"]), ([declared], ["a.ts"])]
    shares = csv.DictReader((tmp_path / "out/shares.csv").read_text("utf-8-sig").splitlines())
    assert {"provider", "tier"} < {row["by"] for row in shares}


def test_what_is_new_since_an_earlier_audit_in_the_same_folder(shop, tmp_path):
    shop.commit({POLICY: TERMS})
    shop.commit({"a.py": lines("d", 20)}, "Add\n\nAssisted-by: opencode:deepseek-chat")
    audit(tmp_path, "shop", *KEYLESS)
    shop.git("mv", "a.py", "moved.py")
    shop.commit({})
    new = shop.commit({"b.py": lines("e", 20)}, "Add\n\nAssisted-by: opencode:deepseek-chat")
    shop.commit({"c.py": lines("f", 60)}, "Add\n\nAssisted-by: codex:gpt-5")
    report = audit(tmp_path, "shop", *KEYLESS, "--compare", "out/audit.json").report
    since = report["comparison"]
    assert (since["new_providers"], since["new_models"]) == (["openai"], ["gpt-5"])
    assert [(each["commits"], each["paths"]) for each in since["new_breaches"]] == [
        ([new], ["b.py"])
    ]
    assert since["shares"]["declared"]["points"] == 3.33
    assert errors("audit", report) == []


def test_an_audit_of_the_release_before_compares_too(shop, tmp_path):
    shop.commit({"c.py": lines("f", 100)}, "Add\n\nAssisted-by: codex:gpt-5")
    earlier = PROJECT / "tests/formats/audit1/audit.json"
    since = audit(tmp_path, "shop", *KEYLESS, "--compare", earlier).report["comparison"]
    assert (since["new_providers"], since["new_models"]) == (["openai"], ["gpt-5"])
    assert since["shares"]["declared"]["points"] == 5


@pytest.mark.parametrize("text", [None, "", "[]", '{"version": 2}', '{"version": 1, "date": 1}'])
@pytest.mark.integration
def test_an_earlier_audit_that_cannot_be_read_is_named_and_the_audit_goes_on(shop, tmp_path, text):
    if text is not None:
        (tmp_path / "last.json").write_text(text)
    done = audit(tmp_path, "shop", *KEYLESS, "--compare", "last.json")
    assert (done.returncode, figures(done)) == (2, [(100, 90)])
    assert "last.json" in done.stderr


def test_spdx_has_a_snippet_for_each_run_and_is_valid(shop, tmp_path, awkward_audit):
    text = "größe = 1\r\nb = 2\r\nc = 3\r\nd = 4"
    shop.commit({"a b.py": text, "marked.py": marked()}, CLAUDE)
    shop.commit({"a b.py": (text := text.replace("b = 2", "b = 20"))})
    audit(tmp_path, "shop", "missing", "--declared")
    for folder in (tmp_path / "out", awkward_audit):
        assert validate_full_spdx_document(parse_file(str(folder / "audit.spdx.json"))) == []
    document = parse_file(str(tmp_path / "out/audit.spdx.json"))
    [file] = (each for each in document.files if each.name == "./a b.py")
    assert file.checksums[0].value == hashlib.sha1(text.encode()).hexdigest()
    own = [each for each in document.snippets if each.file_spdx_id == file.spdx_id]
    assert [each.line_range for each in own] == [(1, 1), (3, 4)]
    parts = [
        text.encode()[first - 1 : last].decode() for first, last in (e.byte_range for e in own)
    ]
    assert parts == ["größe = 1\r\n", "c = 3\r\nd = 4"]
    cyclonedx = json.loads((tmp_path / "out/audit.cdx.json").read_text())
    hashes = {
        c["name"]: c["hashes"][1]["content"] for c in cyclonedx["components"][1]["components"]
    }
    assert hashes["a b.py"] == hashlib.sha256(text.encode()).hexdigest()
    assert cyclonedx["serialNumber"].startswith("urn:uuid:")
