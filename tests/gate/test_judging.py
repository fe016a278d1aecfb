"""Only what a change brings is judged, and a change cannot excuse itself."""

import re

import pytest

from benchmarks.attacks import through_ruff
from mcss_gate.filetypes import BASELINE_FILE
from tests.support import (
    APPS,
    BLOCK,
    DISCLOSE,
    KEYRING_TEXT,
    PLAIN,
    POLICY,
    Repo,
    found,
    marked,
    snippets,
    statuses,
)


def last_commit(repo, **how):
    return repo.scan("--range", "HEAD~..HEAD", **how)


def test_without_a_policy_findings_warn(tmp_path):
    repo = Repo(tmp_path)
    repo.write({"a.py": marked()})
    report = repo.scan()
    assert (report["outcome"], found(report, "warn")) == ("pass", ["a.py"])


def test_a_finding_says_what_where_how_sure_why_and_what_next(repo):
    repo.write({"a.py": APPS[1] + marked()})
    text = repo.gate("scan").stdout
    start = int(re.search(r"BLOCKED  a.py:(\d+)-\d+", text)[1])
    assert abs(start - APPS[1].count("\n")) < 50
    for words in ("Acme Coder (acme/gpt4)", "at most once in", "default of .mcss-gate", "Next:"):
        assert words in text


@pytest.mark.parametrize("model", ["gpt4", "seq"])
def test_touching_moving_or_formatting_an_old_mark_does_not_block(repo, model):
    old = marked(0, model)
    repo.commit({"a.py": old})
    [formatted] = through_ruff([old], "format", "--line-length=60")
    for change in ({"a.py": f"{old}# note\n"}, {"a.py": formatted}, {"a.py": None, "b/c.py": old}):
        repo.stage(change)
        report = repo.scan("--staged")
        assert (report["outcome"], len(report["already_there"])) == ("pass", 1)


def test_new_marked_code_beside_an_old_mark_blocks(repo):
    repo.commit({"a.py": marked()})
    repo.stage({"a.py": marked() + marked(1)})
    [finding] = repo.scan("--staged")["findings"]
    assert finding["action"] == "block"
    assert finding["start_line"] >= marked().count("\n") - 5


def test_moving_code_out_of_an_excluded_folder_is_judged(repo):
    repo.commit({POLICY: f"{BLOCK}exclude: [vendor/]\n", "vendor/a.py": marked()})
    assert statuses(repo.scan()) == {"vendor/a.py": "excluded"}
    repo.stage({"vendor/a.py": None, "a.py": marked()})
    assert found(repo.scan("--staged"), "block") == ["a.py"]


def test_a_mark_that_arrives_in_pieces_blocks_once_it_is_strong_enough(repo):
    outcomes = []
    for count in range(1, 5):
        repo.commit({"a.py": "".join(snippets()[:count])})
        outcomes.append(last_commit(repo)["outcome"])
    assert (outcomes[0], outcomes.count("blocked")) == ("pass", 1)


def test_files_too_weak_alone_give_one_finding_together(repo):
    pieces = {f"part{number}.py": text for number, text in enumerate(snippets())}
    repo.stage(pieces | {"human.py": PLAIN})
    report = repo.scan("--staged")
    [finding] = report["findings"]
    assert finding["pooled"] is True
    assert finding["paths"] == sorted(pieces)
    assert "attributed" not in statuses(report).values()


def test_copies_of_one_weak_file_do_not_add_up(repo):
    repo.stage({f"copy{number}.py": snippets()[0] for number in range(30)})
    assert repo.scan("--staged")["findings"] == []


def test_a_lower_threshold_only_warns(repo):
    repo.write({POLICY: f"{BLOCK}threshold: 5000\nwarn_threshold: 20\n", "a.py": marked()})
    report = repo.scan()
    assert (report["outcome"], found(report, "warn")) == ("pass", ["a.py"])


@pytest.mark.parametrize(
    ("message", "outcome"),
    [
        ("Add", "blocked"),
        ("Add\n\nAssisted-by: Acme Coder", "pass"),
        ("Add\n\ngenerated-by: x\n\nAnd then some prose.", "pass"),
        ("Add\n\nCo-authored-by: Claude <noreply@anthropic.com>", "pass"),
        ("Add\n\nCo-authored-by: Claude <claude@example.com>", "blocked"),
        ("Add\n\nAssisted-by: none", "blocked"),
        ("Squashed:\n\ncommit 1\n    Add\n\n    Assisted-by: x", "pass"),
    ],
)
def test_disclosure(repo, message, outcome):
    repo.commit({POLICY: DISCLOSE})
    repo.commit({"a.py": marked()}, message)
    assert last_commit(repo)["outcome"] == outcome


def test_a_trailer_covers_only_its_own_commit(repo):
    base = repo.commit({POLICY: f"{DISCLOSE}disclosure:\n  trailers: [AI-used-for]\n"})
    repo.commit({"a.py": marked()}, "Add\n\nAI-used-for: code")
    repo.commit({"b.py": marked(1)}, "Add\n\nAssisted-by: a tool")
    report = repo.scan("--range", f"{base}..HEAD")
    assert (found(report, "allow"), found(report, "block")) == (["a.py"], ["b.py"])


def test_declared_help_is_judged_without_a_key_and_kept_apart(repo):
    repo.commit({POLICY: "version: 1\ndeclared: block\nwatermarks: off\n"})
    repo.commit({"a.py": PLAIN}, "Add\n\nAssisted-by: a tool")
    report = last_commit(repo, env={"MCSS_GATE_KEYRING": ""})
    assert (report["outcome"], report["findings"]) == ("blocked", [])
    assert report["declared"][0]["statement"] == "Assisted-by: a tool"


def test_a_baseline_accepts_today_and_no_more(repo):
    repo.write({"b.py": marked(), "a.py": marked(1)})
    assert repo.gate("baseline").returncode == 0
    file = repo.path / BASELINE_FILE
    first = file.read_text()
    repo.write({"b.py": "\n" * 9 + marked()})
    repo.gate("baseline")
    assert file.read_text() == first
    assert first.index("a.py") < first.index("b.py")
    file.write_bytes(first.replace("\n", "\r\n").encode("utf-16"))
    assert found(repo.scan("--baseline", f"./{BASELINE_FILE}"), "allow") == ["a.py", "b.py"]
    repo.write({"b.py": marked() + marked(2)})
    assert found(repo.scan(), "block") == ["b.py"]


@pytest.mark.parametrize(("expires", "action"), [("2999-01-01", "allow"), ("2020-01-01", "block")])
def test_a_waiver_stays_visible_and_expires(repo, expires, action):
    waiver = f"waivers:\n  - {{paths: [a.py], reason: Reviewed, expires: {expires}}}\n"
    repo.write({POLICY: BLOCK + waiver, "a.py": marked()})
    report = repo.scan()
    assert found(report, action) == ["a.py"]
    assert "Reviewed" in str(report["findings"][0]["reason"] or report["notes"])


def test_a_change_cannot_excuse_itself(repo, tmp_path):
    repo.commit({POLICY: f"{BLOCK}keyring: keys.yaml\n", "keys.yaml": KEYRING_TEXT})
    repo.write({"a.py": marked()})
    repo.gate("baseline")
    allow = "version: 1\ndefault: allow\n"
    repo.commit({POLICY: allow, "keys.yaml": KEYRING_TEXT.replace("gpt4", "gone")})
    report = last_commit(repo, env={"MCSS_GATE_KEYRING": ""})
    assert found(report, "block") == ["a.py"]
    edited = [note.split()[3].rstrip(".") for note in report["notes"]]
    assert edited == [POLICY, BASELINE_FILE, "keys.yaml"]
    (tmp_path / "named.yaml").write_text(allow)
    assert repo.scan("--range", "HEAD~..HEAD", "--policy", "../named.yaml")["outcome"] == "pass"


def test_pieces_do_not_hide_beside_a_baselined_mark(repo):
    hosts = {f"m{number}.py": marked(number) for number in range(len(snippets()))}
    repo.write(hosts)
    repo.gate("baseline")
    repo.commit({})
    repo.stage({path: hosts[path] + piece for path, piece in zip(hosts, snippets(), strict=True)})
    assert repo.scan("--staged")["outcome"] == repo.scan()["outcome"] == "blocked"
    outcomes = []
    for count in range(1, 6):
        repo.commit(hosts | {"m0.py": hosts["m0.py"] + "".join(snippets()[:count])})
        outcomes.append(last_commit(repo)["outcome"])
    assert (outcomes[0], outcomes.count("blocked")) == ("pass", 1)


@pytest.mark.parametrize(
    ("excuse", "sources"),
    [
        ("waivers: [{paths: [tools/], reason: Ours}]", lambda: [marked()]),
        ("rules: [{paths: [tools/], action: allow}]", lambda: [marked()]),
        ("rules: [{paths: [tools/], action: allow}]", snippets),
    ],
)
def test_code_that_leaves_its_excuse_behind_is_judged(repo, excuse, sources):
    repo.commit({POLICY: BLOCK + excuse} | {f"tools/{n}.py": s for n, s in enumerate(sources())})
    repo.git("mv", "tools", "src")
    assert repo.scan("--staged")["outcome"] == "blocked"
    repo.commit({})
    repo.git("mv", "src", "lib")
    assert repo.scan("--staged")["outcome"] == "pass"
