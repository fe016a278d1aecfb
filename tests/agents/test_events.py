"""What the hooks credit to an agent, and what they leave to people."""

import base64
import json
import shlex
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mcss_gate import detect, embed, load_keyring
from mcss_gate.agents import NAMES
from mcss_gate.receipts.store import Store
from tests.agents.playing import MODEL, Player
from tests.receipts.samples import AGENTS, OTHERS, PERSONS, places
from tests.support import APPS, KEYRING, KEYRING_TEXT, POLICY, gate

LAST_LINE = "    return Schedule(hours, timezone)\n"
SHELL_WRITES = {
    "printf": f"printf %s {shlex.quote(AGENTS)} >> a.py",
    "variable": f"name=a; cat <<'END' | tee $name.py\n{AGENTS}END",
    "base64": f"echo {base64.b64encode(AGENTS.encode()).decode()} | base64 -d > a.py",
    "python": "python -c " + shlex.quote(f'open("a.py", "w").write({AGENTS!r})'),
    "script": "sh ../scratch.sh",
    "echo": "; ".join(f"echo {shlex.quote(line)} >> a.py" for line in AGENTS.splitlines()),
    "patch": "git apply <<'EOF'\n--- /dev/null\n+++ b/a.py\n@@ -0,0 +1,15 @@\n"
    + "".join(f"+{line}\n" for line in AGENTS.splitlines())
    + "EOF",
}


def staged(repo):
    repo.git("add", "--all")
    return places(repo.scan("--staged"))


def lines(repo):
    return [place[2:] for place in staged(repo)]


def log(store):
    file = store.with_name("hooks.log")
    return file.read_text() if file.exists() else ""


@pytest.fixture
def claude(keyless, store):
    yield Player("claude", keyless)
    assert log(store) == ""


@pytest.mark.parametrize("name", NAMES)
def test_each_agent_is_credited_with_its_writes_edits_and_commands(keyless, store, name):
    if name == "opencode" and not shutil.which("node"):
        pytest.skip("its plugin needs node")
    keyless.write({"mine.py": PERSONS})
    agent = Player(name, keyless)
    agent.start()
    agent.write("a.py", AGENTS)
    agent.edit("mine.py", LAST_LINE, LAST_LINE + OTHERS)
    agent.shell(f"mkdir sub; cd sub; cat > 'b c.py' <<'EOF'\n{APPS[0]}EOF")
    whole = [("a.py", 1, 15), ("mine.py", 13, 24), ("sub/b c.py", 1, APPS[0].count("\n"))]
    assert staged(keyless) == [(name, MODEL, *place) for place in whole]
    agent.end()
    assert ((keyless.path / "a.py").read_text(), log(store)) == (AGENTS, "")


@pytest.mark.parametrize("way", SHELL_WRITES)
def test_the_ways_of_writing_through_the_shell(claude, keyless, way):
    (keyless.path.parent / "scratch.sh").write_text(f"cat > a.py <<'EOF'\n{AGENTS}EOF\n")
    claude.shell(SHELL_WRITES[way])
    assert lines(keyless) == [("a.py", 1, 15)]


@pytest.mark.parametrize("way", ["variable", "python", "echo", "patch"])
def test_a_command_that_commits_what_it_writes_is_covered_in_time(claude, keyless, way):
    command = SHELL_WRITES[way].replace("$name", "a")
    scan = "mcss-gate scan --staged --format json --output ../report.json"
    claude.shell(f"{command}\ngit add a.py; {scan}; git -c alias.ci=commit ci -qm Add")
    report = json.loads((keyless.path.parent / "report.json").read_text())
    assert places(report) == places(keyless.scan()) == [("claude", MODEL, "a.py", 1, 15)]


def test_cursors_hook_before_a_command_covers_its_commit(keyless):
    cursor = Player("cursor", keyless)
    cursor.start()
    scan = "mcss-gate scan --staged --format json --output ../report.json"
    cursor.shell(f"{SHELL_WRITES['echo']}; git add a.py; {scan}; git commit -qm Add")
    report = json.loads((keyless.path.parent / "report.json").read_text())
    assert places(report) == [("cursor", MODEL, "a.py", 1, 15)]


def test_the_models_text_counts_by_whatever_road_it_comes(claude, keyless):
    claude.start()
    claude.write("PLAN.md", AGENTS)
    claude.call(("Read", {"file_path": str(keyless.path / "PLAN.md")}), lambda: AGENTS)
    claude.write("a.py", AGENTS)
    claude.write("b.new", OTHERS)
    claude.shell("mv b.new b.py")
    claude.call(("mcp__x__insert", {"name": "f", "body": PERSONS}), lambda: None)
    keyless.write({"late.py": PERSONS})
    claude.end()
    assert lines(keyless) == [("a.py", 1, 15), ("b.py", 1, 12), ("late.py", 1, 12)]


def test_a_program_in_a_command_claims_nothing_that_it_did_not_say(claude, keyless):
    keyless.write({"../lib.txt": APPS[0], "a.py": "book = 1\n", "../note.py": OTHERS})
    claude.start("Copy @../note.py.")
    claude.shell(
        "cp ../lib.txt c.py && sed -i s/self/this/ c.py && python -c 'print(1)' b.py",
        {"b.py": PERSONS},
    )
    claude.edit("a.py", "book", "booking", meanwhile=AGENTS)
    claude.call(("mcp__github__get_file", {"name": "x"}), lambda: APPS[1])
    claude.write("d.py", APPS[1] + OTHERS)
    assert lines(keyless) == []


def test_what_a_person_saves_during_a_turn_or_a_call_stays_theirs(claude, keyless):
    keyless.write({"a.py": "# start\n"})
    claude.start()
    keyless.write({"between.py": APPS[1]})
    claude.edit("a.py", "# start\n", AGENTS, meanwhile=PERSONS)
    claude.shell(f"true b.py '{'long ' * 30}'", meanwhile={"b.py": OTHERS, "c.py": APPS[2]})
    assert lines(keyless) == [("a.py", 1, 15)]


def test_what_the_model_copies_or_a_command_fetches_is_not_the_models(claude, keyless, tmp_path):
    keyless.commit({})
    keyless.git("switch", "--quiet", "--create", "theirs")
    keyless.commit({"theirs.py": APPS[0]})
    keyless.git("switch", "--quiet", "main")
    keyless.write({"draft.py": PERSONS, "../read.py": APPS[1], "../shown.txt": APPS[2]})
    keyless.write({"../copied.py": APPS[3]})
    claude.start(f"Use this:\n{OTHERS}")
    keyless.write({"draft.py": None})
    claude.call(("Read", {"file_path": str(tmp_path / "read.py")}), lambda: None)
    claude.shell("cat -n ../shown.txt; cp ../copied.py .; git checkout theirs -- theirs.py")
    claude.write("a.py", AGENTS + PERSONS + OTHERS)
    claude.write("b.py", APPS[1] + APPS[2])
    assert lines(keyless) == [("a.py", 1, 15)]


def test_a_file_that_is_written_anew_keeps_a_persons_lines(claude, keyless):
    keyless.write({"a.py": PERSONS})
    claude.write("a.py", PERSONS + AGENTS)
    assert lines(keyless) == [("a.py", 13, 27)]


def test_small_edits_of_one_conversation_add_up(claude, keyless):
    keyless.commit({"a.py": "# a\n", "b.py": "# b\n"})
    halves = AGENTS.splitlines(keepends=True)
    claude.edit("a.py", "# a\n", "".join(halves[:5]))
    assert lines(keyless) == []
    claude.edit("b.py", "# b\n", "".join(halves[5:10]))
    assert lines(keyless) == [("a.py", 1, 5), ("b.py", 1, 5)]


def test_a_failed_edit_and_an_ignored_secret_leave_no_receipt(keyless):
    keyless.write({"a.py": PERSONS, ".gitignore": ".env\n"})
    gemini = Player("gemini", keyless)
    failed = {"file_path": "a.py", "old_string": "absent", "new_string": AGENTS}
    gemini.call(("replace", failed), lambda: None)
    gemini.write(".env", "PASSWORD=swordfish\n")
    assert Store().receipts() == []


def test_two_agents_side_by_side_each_get_their_own(claude, keyless):
    codex = Player("codex", keyless)

    def both():
        codex.shell(f"cat > b.py <<'EOF'\n{OTHERS}EOF")
        keyless.write({"a.py": AGENTS})

    claude.call(("Bash", {"command": f"cat > a.py <<'EOF'\n{AGENTS}EOF"}), both)
    assert staged(keyless) == [("claude", MODEL, "a.py", 1, 15), ("codex", MODEL, "b.py", 1, 12)]


def test_copilot_calling_claudes_hook_too_is_one_receipt_of_copilots(keyless):
    keyless.write({"a.py": AGENTS})
    given = {"path": "a.py", "file_text": AGENTS}
    own = {"sessionId": "s", "toolName": "create", "toolArgs": json.dumps(given), "toolResult": {}}
    borrowed = {"session_id": "s", "hook_event_name": "PostToolUse", "tool_input": given}

    def send(name, payload):
        gate("agent", "hook", name, stdin=json.dumps(payload | {"cwd": str(keyless.path)}))

    with ThreadPoolExecutor() as threads:
        list(threads.map(send, ["copilot", "claude"] * 2, [own, borrowed] * 2))
    assert [(each.source, each.model) for each in Store().receipts()] == [("copilot", "unknown")]


@pytest.mark.parametrize(
    ("words", "given", "cause"),
    [(["claude"], "[", "not a JSON object"), (["nobody"], "{}", "one of"), ([], "", "one of")],
)
def test_bad_input_is_logged_and_exits_0(store, words, given, cause):
    done = gate("agent", "hook", *words, stdin=given)
    assert done.returncode == 0
    assert done.text == ""
    assert cause in log(store)


def test_a_locked_store_is_logged_and_loses_nothing(keyless, store):
    agent = Player("claude", keyless)
    agent.write("b.py", OTHERS)
    with closing(sqlite3.connect(store, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        agent.write("a.py", AGENTS)
    assert "locked" in log(store)
    assert lines(keyless) == [("a.py", 1, 15), ("b.py", 1, 12)]


def test_marking_waits_for_the_end_of_the_turn_and_spares_people(repo, store, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_KEYRING", KEYRING_TEXT.replace("Acme Coder", MODEL))
    repo.commit({POLICY: "version: 1\nexclude: [vendor/]\n"})
    repo.write({"mine.py": PERSONS, "untracked.py": APPS[1]})
    agent = Player("claude", repo, "--mark", "pep8")
    agent.start()
    agent.write("a.py", APPS[0])
    repo.commit({})
    spared = {"../outside.py": APPS[2], "vendor/v.py": APPS[3]}
    for name, text in spared.items():
        agent.write(name, text)
    agent.edit("mine.py", LAST_LINE, LAST_LINE + AGENTS, meanwhile=OTHERS)
    assert (repo.path / "a.py").read_text() == APPS[0]
    agent.end()
    now = {name: (repo.path / name).read_text() for name in ("a.py", "mine.py", "untracked.py")}
    assert [found.model for found in detect(now["a.py"], KEYRING)] == ["gpt4"]
    own = now["mine.py"].removeprefix(PERSONS).removesuffix(OTHERS)
    assert now["mine.py"] == PERSONS + own + OTHERS
    assert own != AGENTS
    assert {name: (repo.path / name).read_text() for name in spared} == spared
    assert (now["untracked.py"], log(store)) == (APPS[1], "")
    assert ("mine.py", 13, 12 + own.count("\n")) in lines(repo)


def test_a_turn_may_be_marked_in_the_natural_style(repo, store, tmp_path):
    keys = tmp_path / "keys.yaml"
    gate("keygen", "--provider", "acme", "--model", "m1", "--output", keys)
    program = gate("demo", "--sample").stdout
    agent = Player("codex", repo, "--mark", "natural", "--keyring", keys)
    agent.write("a.py", program)
    agent.end()
    wanted = embed(program, load_keyring(keys), "m1", style="natural").source
    assert (repo.path / "a.py").read_text() == wanted != program


def test_a_model_that_the_keyring_lacks_is_not_marked_as_another(repo, store):
    agent = Player("claude", repo, "--mark", "full")
    agent.write("a.py", APPS[0])
    agent.end()
    assert (repo.path / "a.py").read_text() == APPS[0]
    assert "aliases" in log(store)
