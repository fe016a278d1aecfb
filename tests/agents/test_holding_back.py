"""With --mark, a file is left alone while anything may still edit it, and is marked afterwards."""

import os
import subprocess
import time

import pytest

from tests.agents.talking import Talk, logged
from tests.receipts.samples import AGENTS
from tests.support import KEYRING_TEXT, Repo

MARK = ("--mark", "full")
SLEEP = {"command": "sleep 9"}


@pytest.fixture(autouse=True)
def keyring(store, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_KEYRING", KEYRING_TEXT.replace("Acme Coder", "m1"))
    yield
    assert logged() == ""


def is_marked(repo):
    return (repo.path / "a.py").read_text() != AGENTS


def listed(*ids):
    return {"background_tasks": [{"id": each, "status": "running"} for each in ids]}


def codex_note(kind, **payload):
    return lambda talk: talk.note({"type": kind, "payload": payload})


# What begins the work, and what tells of its end.
WORK = {
    "claude command": (
        lambda talk: talk.after("Bash", SLEEP, {"backgroundTaskId": "b1"}),
        lambda talk: talk.start("<task-notification><task-id>b1</task-id></task-notification>"),
    ),
    "claude ampersand": (
        lambda talk: talk.after("Bash", {"command": "nohup sh fix.sh >log 2>&1 &"}),
        Talk.start,
    ),
    "codex command": (
        lambda talk: talk.before("Bash", SLEEP, tool_use_id="c1"),
        codex_note(
            "event_msg", type="item_completed", item={"type": "CommandExecution", "id": "c1"}
        ),
    ),
    "codex refused command": (
        lambda talk: talk.before("Bash", SLEEP, tool_use_id="c1"),
        codex_note("response_item", type="function_call_output", call_id="c1", output="rejected"),
    ),
    "codex subagent": (
        lambda talk: talk.send("SubagentStart", agent_id="a1"),
        lambda talk: talk.send("SubagentStop", agent_id="a1"),
    ),
    "copilot subagent": (
        lambda talk: talk.note({"type": "subagent.started", "agentId": "a1"}),
        lambda talk: talk.end(session_id="a1", parentAgentId="one"),
    ),
    "copilot command": (
        lambda talk: talk.after("bash", SLEEP, "<command started in background with shellId: 0>"),
        lambda talk: talk.after("read_bash", {}, "<shellId: 0 completed with exit code 0>"),
    ),
    "cursor subagent": (lambda talk: talk.after("Task", {"run_in_background": True}), Talk.start),
    "opencode child": (lambda talk: talk.start(agent_id="c"), lambda talk: talk.end(agent_id="c")),
}


@pytest.mark.parametrize("case", WORK)
def test_work_in_the_background(repo, case):
    talk, (begin, finish) = Talk(case.split()[0], repo, *MARK), WORK[case]
    talk.write("a.py", AGENTS)
    begin(talk)
    talk.end()
    finish(talk)
    assert not is_marked(repo)
    talk.end()
    assert is_marked(repo)


def test_claudes_own_list_of_tasks_decides(repo):
    talk = Talk("claude", repo, *MARK)
    talk.write("a.py", AGENTS, agent_id="a1")
    talk.end(**listed("a2"))
    talk.start()
    assert not is_marked(repo)
    talk.end(**listed())
    assert is_marked(repo)


def test_geminis_command_is_over_when_its_process_is(repo):
    talk = Talk("gemini", repo, *MARK)
    talk.write("a.py", AGENTS)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as process:
        result = {"llmContent": f"Command moved to background (PID: {process.pid})."}
        talk.after("run_shell_command", SLEEP | {"is_background": True}, result)
        talk.end()
        assert not is_marked(repo)
    talk.end()
    assert is_marked(repo)


def test_commands_that_only_look_like_background_work(repo):
    talk = Talk("claude", repo, *MARK)
    talk.write("a.py", AGENTS)
    for command in ("a && b 2>&1 &>log |& c", "curl 'x?a&b'", "a & b & wait", "cat <<E\na & b\nE"):
        talk.after("Bash", {"command": command})
    talk.end()
    assert is_marked(repo)


@pytest.mark.parametrize("how", ["ends its turn", "is closed", "falls silent"])
def test_another_conversation_in_the_work_tree(repo, store, tmp_path, how):
    talk, other = Talk("claude", repo, *MARK), Talk("gemini", repo, *MARK, session="two", model="x")
    other.start()
    if how == "falls silent":
        [lock] = store.parent.glob("*.sessions/*/lock")
    Talk("codex", Repo(tmp_path / "elsewhere"), session="three").start()
    talk.write("a.py", AGENTS)
    talk.end()
    assert not is_marked(repo)
    if how == "ends its turn":
        other.end()
    elif how == "is closed":
        other.send("SessionEnd")
        talk.end()
    else:
        os.utime(lock, (0, time.time() - 3601))
        talk.end()
    assert is_marked(repo)
