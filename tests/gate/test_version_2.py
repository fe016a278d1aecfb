"""A policy of version 2, from commits to verdicts, with no key and no server."""

import json

import pytest

from mcss_gate import record
from tests.audit.conftest import audit
from tests.declared.notes import CURSOR, attach, note
from tests.receipts.samples import AGENTS
from tests.support import POLICY, Repo, marked
from tests.test_docs import blocks

CLAUDE = "Add\n\nCo-Authored-By: Claude Sonnet 4.5 <noreply@anthropic.com>"
DEEPSEEK = "Add\n\nAssisted-by: opencode:openrouter/deepseek/deepseek-chat"
COPILOT = "Add\n\nAssisted-by: GitHub Copilot"
KEYLESS = "version: 2\nwatermarks: off\n"
FOLDER = f"{KEYLESS}default: allow\nrules: [{{paths: [crypto/], action: block}}]\n"
TEN_LINES = "".join(f"let a{number} = {number}\n" for number in range(10))
DISCLOSURE, PROVIDER, FREE_FOLDER, CONTRACTED, FROM_A_DATE = (
    f"{text}watermarks: off\n" for text in blocks("policy.md", "yaml")[1:6]
)


def dated(day):
    return {f"GIT_{who}_DATE": f"{day}T12:00:00Z" for who in ("AUTHOR", "COMMITTER")}


@pytest.fixture
def judged(keyless):
    """Commits a policy and then a change, and scans the change."""

    def scan(policy, files, message=CLAUDE, env=None):
        keyless.commit({POLICY: policy})
        keyless.commit(files, message, env)
        return keyless.scan("--range", "HEAD~..HEAD")

    return scan


def blocked(report):
    entries = [*report["declared"], *report["receipts"], *report["findings"]]
    return sorted({path for each in entries if each["action"] == "block" for path in each["paths"]})


@pytest.mark.parametrize(
    ("message", "paths"),
    [
        ("Add", ["a.py"]),
        ("Add\n\nAssisted-by: codex:gpt-5", ["a.py"]),
        ("Add\n\nAssisted-by: claude:claude-opus-4-5", ["a.py"]),
        (CLAUDE, []),
        ("Add\n\nAssisted-by: Claude Code", []),
    ],
)
def test_recipe_disclosure_required(judged, message, paths):
    record(AGENTS, "claude-sonnet-4-5-20250929", agent="claude")
    assert blocked(judged(DISCLOSURE, {"a.py": AGENTS}, message)) == paths


@pytest.mark.parametrize(
    ("message", "paths"),
    [(DEEPSEEK, ["a.ts"]), (CLAUDE, []), (f"{CLAUDE}\n{DEEPSEEK[5:]}", ["a.ts"]), ("Add", [])],
)
def test_recipe_a_provider_banned(judged, message, paths):
    assert blocked(judged(PROVIDER, {"a.ts": TEN_LINES}, message)) == paths


def test_recipe_a_folder_kept_free(judged):
    report = judged(FREE_FOLDER, {"crypto/a.rs": TEN_LINES, "b.rs": TEN_LINES})
    assert blocked(report) == ["crypto/a.rs"]


@pytest.mark.parametrize(
    ("message", "day", "paths"),
    [
        (COPILOT, "2026-01-01", []),
        (COPILOT, "2025-12-31", ["src/a"]),
        (CLAUDE, "2026-02-02", ["src/a"]),
    ],
)
def test_recipe_only_contracted_tools(judged, message, day, paths):
    report = judged(CONTRACTED, {"src/a": TEN_LINES, "docs/a": "text\n"}, message, dated(day))
    assert blocked(report) == paths
    shown = {(each["terms_name"], each["licence"], each["terms"]) for each in report["declared"]}
    terms = ("Business plan", "LicenseRef-Business", "https://example.com/terms")
    assert shown == {(None, None, None) if paths else terms}


def test_recipe_no_ai_from_a_date(tmp_path, store):
    repo = Repo(tmp_path / "repo")
    repo.commit({"old.py": "a = 1\n"}, CLAUDE, dated("2026-05-31"))
    repo.commit({POLICY: FROM_A_DATE}, "Adopt", dated("2026-06-01"))
    assert audit(tmp_path, "repo", "--declared").report["outcome"] == "pass"
    repo.commit({"new.py": "b = 1\n"}, CLAUDE, dated("2020-01-01"))
    assert blocked(repo.scan("--range", "HEAD~..HEAD")) == ["new.py"]
    entries = audit(tmp_path, "repo", "--declared").report["declared"]
    assert {each["path"]: each["action"] for each in entries} == {
        "old.py": "allow",
        "new.py": "block",
    }


def test_one_rule_reaches_all_three_kinds_unless_it_is_narrowed(repo, store):
    record(AGENTS, "m1")
    files = {"a.py": marked(), "b.py": AGENTS}
    for evidence, kinds in (
        ("", "findings receipts declared"),
        (", evidence: declared", "declared"),
    ):
        policy = f"version: 2\ndefault: allow\nrules: [{{paths: '*.py', action: block{evidence}}}]"
        repo.commit({POLICY: policy})
        repo.commit(files, CLAUDE)
        report = repo.scan("--range", "HEAD~..HEAD")
        lists = ("findings", "receipts", "declared")
        assert [n for n in lists if report[n][0]["action"] == "block"] == kinds.split()
        repo.commit(dict.fromkeys(files))


def test_reports_have_both_names_and_say_what_is_inferred(judged):
    [said] = judged(KEYLESS, {"a.ts": TEN_LINES})["declared"]
    assert (said["model"], said["canonical_model"]) == ("Claude Sonnet 4.5", "claude-sonnet-4-5")
    assert (said["provider"], said["provider_inferred"]) == ("anthropic", False)
    [said] = judged(KEYLESS, {"b.ts": TEN_LINES}, "Add\n\nAssisted-by: Codex")["declared"]
    assert (said["provider"], said["provider_inferred"]) == ("openai", True)


def test_declared_lines_are_those_added_where_they_stand_at_the_tip(keyless):
    base = keyless.commit({POLICY: KEYLESS, "a.ts": TEN_LINES})
    keyless.commit({"a.ts": TEN_LINES + "one\ntwo\n"}, CLAUDE)
    keyless.commit({"a.ts": None, "b.ts": f"first\n{TEN_LINES}one\ntwo\n"})
    [said] = keyless.scan("--range", f"{base}..HEAD")["declared"]
    assert said["locations"][0] == {"path": "b.ts", "start_line": 12, "end_line": 13}
    scan = ("scan", "--range", f"{base}..HEAD", "--format")
    assert "file=b.ts,line=12" in keyless.gate(*scan, "github").stdout
    assert "b.ts" in keyless.gate(*scan, "markdown").stdout
    result = json.loads(keyless.gate(*scan, "sarif").stdout)["runs"][0]["results"][0]
    assert result["locations"][0]["physicalLocation"]["region"]["startLine"] == 12


def test_a_note_narrows_a_commit_to_its_lines(keyless):
    keyless.commit({POLICY: FOLDER})
    files = {"crypto/a.ts": TEN_LINES, "b.ts": TEN_LINES}
    commit = keyless.commit(files, "Add\n\nMade-with: Cursor")
    attach(keyless, commit, note(f"b.ts\n  {CURSOR} 2-3"))
    report = keyless.scan("--range", "HEAD~..HEAD")
    assert report["outcome"] == "pass"
    assert report["declared"][0]["locations"] == [{"path": "b.ts", "start_line": 2, "end_line": 3}]


def test_binary_generated_and_vendored_files_are_listed_and_a_change_cannot_call_them_so(
    keyless, judged
):
    keyless.commit({".gitattributes": "*.pb.go linguist-generated\nlib/** linguist-vendored\n"})
    files = {"a.png": b"\x89PNG\0\0\0\xff", "a.pb.go": "a\n", "lib/a.c": "a\n"}
    report = judged(f"{KEYLESS}default: block", files)
    assert report["outcome"] == "pass"
    assert {each["path"] for each in report["files"] if each["status"] == "excluded"} == {*files}
    files = {"new/.gitattributes": "* linguist-generated\n", "new/a.go": "a\n"}
    assert "new/a.go" in blocked(judged(f"{KEYLESS}default: block", files))


@pytest.mark.parametrize(
    ("old", "new", "first", "second", "paths"),
    [
        ("crypto/a.ts", "crypto/b.ts", "Add", CLAUDE, []),
        ("a.ts", "b.ts", CLAUDE, "Move", []),
        ("a.ts", "crypto/a.ts", "Add", "Move", []),
        ("a.ts", "crypto/a.ts", CLAUDE, "Move", ["crypto/a.ts"]),
    ],
)
def test_a_move_is_new_only_under_a_stricter_rule(keyless, judged, old, new, first, second, paths):
    keyless.commit({old: TEN_LINES}, first)
    assert blocked(judged(FOLDER, {old: None, new: TEN_LINES}, second)) == paths


def test_the_text_is_one_line_when_allowed_and_names_a_rule_once(keyless, judged):
    scan = ("scan", "--range", "HEAD~..HEAD")
    judged(FOLDER, {f"{n}.ts": TEN_LINES for n in range(30)})
    first, _summary = keyless.gate(*scan).stdout.splitlines()
    assert "300 lines in 30 files" in first
    report = judged(FOLDER, {f"crypto/{n}.ts": TEN_LINES for n in range(5)})
    text = keyless.gate(*scan).stdout
    assert (text.count("BLOCKED"), text.lower().count("rule 1"), text.count("Next:")) == (1, 1, 1)
    assert "crypto/4.ts:1-10" in text
    keyless.git("reset", "--hard", "HEAD~")
    waived = f"{FOLDER}waivers:\n{report['declared'][0]['waiver']}\n"
    assert judged(waived, {f"crypto/{n}.ts": TEN_LINES for n in range(5)})["outcome"] == "pass"


def test_the_commit_msg_hook_judges_a_commit_with_no_python(keyless):
    keyless.commit({POLICY: FOLDER})
    keyless.stage({"crypto/a.ts": TEN_LINES})
    for message, status in ((CLAUDE, 1), ("Add", 0)):
        keyless.write({".git/MESSAGE": message})
        assert keyless.gate("hook", "--stage", "commit-msg", ".git/MESSAGE").returncode == status


def test_a_broken_policy_passes_nothing_but_its_own_repair(keyless):
    keyless.commit({POLICY: f"{KEYLESS}snice: 2026-01-01\n"})
    keyless.stage({"a.ts": TEN_LINES, ".git/MESSAGE": CLAUDE})
    done = keyless.gate("hook", "--stage", "commit-msg", ".git/MESSAGE")
    assert done.returncode == 2
    assert "line 3" in done.text or ":3" in done.text
    assert "`since`" in done.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("since: 2026-02-30", "date"),
        ("terms: [{name: a, from: 2026-02-02, until: 2026-01-01}]", "`until` is before `from`"),
        ("rules: [{providers: [antropic], action: block}]", "did you mean `anthropic`"),
        ("rules: [{providers: [bedrock], action: block}]", "a route"),
        ("rules: [{agents: [copliot], action: block}]", "did you mean `copilot`"),
    ],
)
def test_a_slip_is_named_with_its_line(keyless, text, said):
    keyless.commit({POLICY: f"{KEYLESS}{text}\n", "a.py": "a = 1\n"})
    [line] = [each for each in keyless.gate("scan").text.splitlines() if said in each]
    assert "line 3" in line or ":3" in line


def test_explain_says_which_rule_decides(keyless):
    keyless.commit({POLICY: blocks("policy.md", "yaml")[0]})

    def explained(*words):
        return keyless.gate("policy", "explain", *words).stdout

    assert "require-disclosure, by the default" in explained("a.ts")
    assert "allow, by rule 1" in explained("tests/a.ts", "--agent", "Claude Code")
    said = explained("tests/a.ts", "--model", "ollama/deepseek-r1:14b")
    assert "block, by rule 2" in said
    assert "It overrides rule 1" in said
    assert "Not judged" in explained("third_party/a.c")
    assert "Reviewed by legal" in explained("tools/importer.py")


def test_upgrade_keeps_comments_and_excuses_nothing_more(keyless):
    old = "# ours\nversion: 1\ndefault: block\nreceipts: block\n"
    old += "rules:\n  - paths: [tests/]\n    action: allow\n"
    keyless.commit({POLICY: old})
    done = keyless.gate("policy", "upgrade")
    assert done.stdout.startswith("# ours\nversion: 2\n")
    assert "Declared lines get the default, block, in place of allow" in done.stderr
    keyless.commit({POLICY: done.stdout})
    said = keyless.gate("policy", "explain", "tests/a.py").stdout
    assert "watermark, declared: allow" in said
    assert "receipt: block" in said
