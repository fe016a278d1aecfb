"""A commit's three hooks share their work, and judge as if each had done all of it."""

import pytest

from mcss_gate import record
from mcss_gate.githooks.scripts import call_at, plain_script
from tests.receipts.samples import AGENTS, OTHERS, PERSONS
from tests.support import POLICY

STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg")
DECLARED = "Add\n\nAssisted-by: codex:m1"
EDITOR = {"GIT_EDITOR": "sed -i 1s/^/Add/"}


@pytest.fixture
def staged(keyless):
    keyless.commit({POLICY: "version: 2\nwatermarks: off\ndefault: require-disclosure\n"})
    record(AGENTS, "m1", agent="codex")
    record(OTHERS, "m2", agent="codex")
    keyless.stage({"a.py": AGENTS})
    for stage in STAGES:
        keyless.write({f".git/hooks/{stage}": plain_script(stage)})
        (keyless.path / ".git/hooks" / stage).chmod(0o755)
    return keyless


def commit(repo, *options, env=None):
    """What was said, the message, and how often the index was read for a scan."""
    trace = repo.path.with_name("trace")
    done = repo.attempt("commit", *options, env={"GIT_TRACE": str(trace)} | (env or {}))
    scans = trace.read_text().count("built-in: git ls-files --stage -z --full-name")
    return done.text, repo.git("log", "-1", "--format=%B"), scans


def test_with_no_editor_one_hook_does_it_all(staged):
    said, message, scans = commit(staged, "-m", "Add")
    assert (message, scans) == (DECLARED, 1)
    assert said.count("Passed") == 1
    assert "declare " not in said.lower()
    assert not list((staged.path / ".git").glob("MCSS_GATE*"))


def test_before_an_editor_the_first_hook_finds_the_trailer_and_is_brief(staged):
    said, message, scans = commit(staged, env=EDITOR)
    assert (message, scans) == (DECLARED, 2)
    assert "(receipt); the next hook adds the trailer" in said
    assert "Next:" not in said


def test_a_trailer_is_asked_for_where_no_hook_adds_it(staged):
    staged.write({".git/hooks/prepare-commit-msg": None})
    said, message, _ = commit(staged, "-m", "Add")
    assert "TO DECLARE" in said
    assert message == "change"


@pytest.mark.parametrize("last", [None, "gone", "not a program", "another"])
def test_what_is_blocked_is_refused_whatever_the_last_hook(staged, last):
    staged.stage({POLICY: "version: 2\nwatermarks: off\ndefault: block\n"})
    if last == "not a program":
        (staged.path / ".git/hooks/commit-msg").chmod(0o644)
    elif last:
        staged.write({".git/hooks/commit-msg": None if last == "gone" else "#!/bin/sh\n"})
    staged.stage({"own.py": PERSONS})
    said, message, _ = commit(staged, "-m", "Add")
    assert "BLOCKED" in said
    assert "own.py" not in said
    assert message == "change"


def test_what_another_hook_stages_meanwhile_gets_its_own_trailer(staged):
    staged.write({"../other.py": OTHERS})
    script = f"#!/bin/sh\n{call_at('pre-commit')}\ncp ../other.py a.py && git add a.py\n"
    staged.write({".git/hooks/pre-commit": script})
    assert commit(staged, "-m", "Add")[1] == "Add\n\nAssisted-by: codex:m2"


def test_what_an_earlier_commit_left_is_not_taken_up(staged):
    staged.git("reset", "--quiet")
    assert "Add" not in commit(staged, "-m", "Add")[1]
    assert (staged.path / ".git/MCSS_GATE_HANDOVER").exists()
    staged.git("add", "a.py")
    assert commit(staged, "--no-verify", "-m", "Add")[1] == DECLARED


@pytest.mark.parametrize(
    "how", [(["-m", "Add"], None), (["-m", "Add", "-e"], {"GIT_EDITOR": "true"})]
)
def test_an_amended_commit_keeps_the_trailer_of_its_earlier_part(staged, how):
    staged.git("commit", "-m", "First")
    staged.stage({"b.py": "x = 1\n"})
    assert commit(staged, "--amend", *how[0], env=how[1])[1] == DECLARED


def test_a_commit_of_named_files_declares_only_those(staged):
    staged.stage({"b.py": OTHERS})
    assert commit(staged, "-m", "Add", "a.py")[1] == DECLARED


def test_no_trailer_is_promised_to_a_pick(staged):
    staged.git("commit", "--no-verify", "-m", "Picked")
    picked = staged.git("rev-parse", "HEAD")
    staged.git("reset", "--soft", "HEAD~")
    staged.git("update-ref", "CHERRY_PICK_HEAD", picked)
    assert "TO DECLARE" in commit(staged, "-m", "Add", "-e", env={"GIT_EDITOR": "true"})[0]
