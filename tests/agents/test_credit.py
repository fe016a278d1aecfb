"""Whose text it is, when the hooks' own events do not tell the whole story."""

import json
import shutil

import pytest

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.commands import HookCommand
from mcss_gate.receipts.fingerprints import fingerprints_in, pack
from mcss_gate.receipts.receipt import digest
from tests.agents.talking import Talk, credited, logged
from tests.receipts.samples import AGENTS, OTHERS, PERSONS
from tests.support import run


def user(content):
    return {"type": "user", "message": {"role": "user", "content": content}}


def assistant(model, **part):
    return {"type": "assistant", "message": {"model": model, "content": [part]}}


def item(**payload):
    return {"type": "response_item", "payload": payload}


def notification(task, text):
    escaped = text.replace("<", "&lt;").replace(">", "&gt;")
    parts = f"<task-id>{task}</task-id><result>{escaped}</result>"
    return f"<task-notification>{parts}</task-notification>"


@pytest.fixture(autouse=True)
def no_trouble(store):
    yield
    assert logged() == ""


SHOWN = {
    "claude fork": user(PERSONS),
    "claude skill": user([{"type": "text", "text": PERSONS}]),
    "claude result": user([{"type": "tool_result", "content": json.dumps({"body": PERSONS})}]),
    "claude long": user("a b\n" * 110_000 + PERSONS),
    "claude command's end": user(notification("shell1", PERSONS)),
    "claude attachment": {"type": "attachment", "attachment": {"files": [{"content": PERSONS}]}},
    "codex output": item(type="function_call_output", output=f"Process running\n{PERSONS}"),
    "codex rules": item(type="message", role="developer", content=[{"text": PERSONS}]),
    "gemini prompt": {"type": "user", "content": [{"text": PERSONS}]},
    "gemini result": {"type": "gemini", "toolCalls": [{"result": [{"output": PERSONS}]}]},
    "copilot skill": {"type": "skill.invoked", "data": {"content": PERSONS}},
    "copilot result": {"type": "tool.execution_complete", "data": {"result": {"content": PERSONS}}},
    "cursor prompt": {"role": "user", "message": {"content": [{"text": PERSONS}]}},
}


@pytest.mark.parametrize("case", SHOWN)
def test_what_only_the_transcript_shows_is_not_the_models(keyless, case):
    talk = Talk(case.split()[0], keyless)
    talk.start()
    talk.note(SHOWN[case])
    talk.write("a.py", PERSONS + AGENTS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


def test_a_transcript_is_followed_through_half_a_line_and_a_rewrite(keyless):
    talk, line = Talk("claude", keyless), json.dumps(user(PERSONS)) + "\n"
    talk.note(user("go"))
    with talk.transcript.open("a", buffering=1) as stream:
        stream.write(f"nonsense\n[]\n{line[:99]}")
        stream.flush()
        talk.start()
        stream.write(line[99:])
    talk.start()
    talk.transcript.write_text(json.dumps(user(OTHERS + " " * 999)))
    talk.write("a.py", PERSONS + OTHERS + AGENTS)
    assert credited(PERSONS + OTHERS) == []
    assert credited(AGENTS) == ["m1"]


def test_an_older_geminis_transcript_is_one_document(keyless):
    talk = Talk("gemini", keyless, model=None)
    talk.note()
    messages = [{"type": "user", "content": PERSONS}, {"type": "gemini", "model": "m2"}]
    talk.transcript.write_text(json.dumps({"messages": messages}, indent=2))
    talk.write("a.py", PERSONS + AGENTS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m2"]


def test_a_fork_of_claude_is_awaited_though_its_file_has_a_first_entry(keyless, monkeypatch):
    fork = Talk("claude", keyless, session="new")
    fork.note({"type": "call-started"})
    fork.transcript.with_name("old.jsonl").touch()
    monkeypatch.setattr("time.sleep", lambda _: fork.note(user(PERSONS)))
    fork.write("a.py", PERSONS + AGENTS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


def test_a_fork_of_codex_has_seen_its_original_up_to_where_it_left(keyless):
    old, fork = Talk("codex", keyless, session="old"), Talk("codex", keyless, session="new")
    old.note(item(type="message", role="user", content=PERSONS))
    base = {"thread_id": "old", "end_byte_offset": old.transcript.stat().st_size}
    old.note(item(type="message", role="user", content=AGENTS))
    fork.note({"type": "session_meta", "payload": {"history_base": base}})
    fork.write("a.py", PERSONS + AGENTS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("agent", NAMES)
@pytest.mark.parametrize("tool", ["mcp__tracker__get_task", "agent_plan", "invoke_agent"])
def test_a_third_partys_tool_is_never_the_models_voice(keyless, agent, tool):
    talk = Talk(agent, keyless)
    talk.after(tool, {"agent_name": "remote"}, [{"type": "text", "text": PERSONS}])
    talk.write("a.py", PERSONS)
    assert credited(PERSONS) == []


@pytest.mark.parametrize(
    ("agent", "tool"),
    [
        ("claude", "Agent"),
        ("codex", "wait_agent"),
        ("gemini", "invoke_agent"),
        ("copilot", "task"),
        ("cursor", "Task"),
        ("opencode", "task"),
    ],
)
def test_a_subagents_report_is_a_models_but_for_what_it_read(keyless, agent, tool):
    talk = Talk(agent, keyless)
    talk.after("fetch", {}, PERSONS, agent_id="a1")
    talk.after(tool, {"agent_name": "generalist"}, AGENTS + PERSONS)
    talk.write("a.py", AGENTS + PERSONS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("has_transcript", [False, True])
def test_a_background_report_is_credited_to_the_subagents_model(keyless, has_transcript):
    talk = Talk("claude", keyless)
    if has_transcript:
        file = talk.transcript.with_suffix("") / "subagents/agent-a1.jsonl"
        talk.note(assistant("small", text=AGENTS), file=file)
        talk.note(user(notification("a1", AGENTS)))
    else:
        talk.after("Agent", {}, {"isAsync": True, "agentId": "a1", "resolvedModel": "small"})
        talk.start(notification("a1", AGENTS))
    talk.write("a.py", AGENTS + OTHERS)
    assert credited(AGENTS) == ["small"]
    assert credited(OTHERS) == ["m1"]


@pytest.mark.parametrize("where", ["file", "answer"])
def test_a_plan_stays_its_models_in_another_conversation(keyless, where):
    planner = Talk("claude", keyless, session="plan", model="planner")
    planner.start(f"Keep mine:\n{PERSONS}")
    if where == "file":
        planner.write("PLAN.md", AGENTS + PERSONS)
    planner.end(last_assistant_message=AGENTS + PERSONS if where == "answer" else "Done.")
    builder = Talk("codex", keyless)
    builder.start(f"Build this:\n{AGENTS}{PERSONS}")
    builder.write("a.py", AGENTS + PERSONS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["planner"]


@pytest.mark.parametrize("way", ["claude write", "claude edit", "gemini write", "gemini edit"])
def test_of_a_proposal_that_a_person_changed_only_the_models_part_counts(keyless, way):
    agent, tool = way.split()
    talk, name = Talk(agent, keyless), "content" if tool == "write" else "new_string"
    proposal = {"file_path": "a.py", name: AGENTS}
    if way == "claude edit":
        talk.note(assistant("m1", input=proposal))
    elif tool == "write":
        talk.before(tool, proposal)
    keyless.write({"a.py": AGENTS + PERSONS})
    flags = {"modified_by_user": True, "ai_proposed_content": AGENTS} if agent == "gemini" else {}
    talk.after(tool, proposal | {name: AGENTS + PERSONS} | flags, {"userModified": True})
    talk.write("b.py", PERSONS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("event", ["beforeSubmitPrompt", "beforeReadFile"])
def test_cursors_attachments_were_shown(keyless, tmp_path, event):
    keyless.write({"../rule.mdc": PERSONS})
    talk = Talk("cursor", keyless)
    talk.send(event, attachments=[{"type": "rule", "file_path": str(tmp_path / "rule.mdc")}])
    talk.write("a.py", PERSONS)
    assert credited(PERSONS) == []


@pytest.mark.parametrize(
    "saved", [f"{PERSONS}def \n", PERSONS + AGENTS, PERSONS[:60]], ids=["before", "after", "stale"]
)
def test_a_tab_edit_counts_whether_or_not_the_buffer_is_saved(keyless, saved):
    keyless.write({"a.py": saved})
    place = {"start_line_number": 13, "start_column": 5, "end_line_number": 13, "end_column": 5}
    edit = {"old_string": "", "new_string": AGENTS[4:], "old_line": "def ", "range": place}
    Talk("cursor", keyless).send("afterTabFileEdit", file_path="a.py", edits=[edit])
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


def test_a_line_that_tab_only_finishes_stays_the_persons(keyless):
    typed, rest = f"total = {' + '.join(f'part{n}.size' for n in range(9))}", " + extra.size * 2"
    keyless.write({"a.py": f"{typed}{rest}\n"})
    place = {"start_line_number": 1, "start_column": len(typed) + 1}
    edit = {"old_string": "", "new_string": rest, "old_line": typed, "range": place}
    Talk("cursor", keyless).send("afterTabFileEdit", file_path="a.py", edits=[edit])
    assert credited(typed + rest) == []


def test_the_model_outlasts_a_long_line_and_is_not_its_subagents(keyless):
    talk = Talk("claude", keyless, model=None)
    talk.note(assistant("big"), user([{"type": "image", "source": {"data": "A" * 700_000}}]))
    talk.note(assistant("small"), file=talk.transcript.with_suffix("") / "subagents/agent-a1.jsonl")
    talk.write("a.py", AGENTS, agent_id="a1")
    talk.write("b.py", OTHERS)
    assert credited(AGENTS) == ["small"]
    assert credited(OTHERS) == ["big"]


def test_the_name_keeps_the_suffix_that_the_event_gives(keyless):
    talk = Talk("claude", keyless, model="big[1m]")
    talk.note(assistant("big", input={"file_path": "a.py", "content": AGENTS}))
    talk.write("a.py", AGENTS)
    assert credited(AGENTS) == ["big[1m]"]


@pytest.mark.parametrize("agent", ["copilot", "gemini"])
def test_a_subagents_model_comes_from_the_transcript(keyless, agent):
    talk = Talk(agent, keyless, model=None)
    talk.note({"model": "big"})
    talk.start()
    if agent == "copilot":
        talk.note({"type": "subagent.started", "agentId": "a1", "data": {"model": "small"}})
        talk.write("a.py", AGENTS, session_id="a1", parentAgentId="one")
    else:
        talk.note({"type": "gemini", "model": "small"}, file=talk.transcript.parent / "one/a.jsonl")
        talk.write("a.py", AGENTS)
    assert credited(AGENTS) == ["small"]


def test_a_conversation_from_before_an_upgrade_remembers_what_it_saw(keyless, store):
    folder = store.with_name(f"{store.name}.sessions") / digest("one")
    folder.mkdir(parents=True)
    (folder / "seen").write_bytes(pack(fingerprints_in(PERSONS)))
    (folder / "state").write_text('{"model": "m1", "turn": {}, "read": {}, "swept_ns": 1}')
    Talk("cursor", keyless).write("a.py", PERSONS + AGENTS)
    assert credited(PERSONS) == []
    assert credited(AGENTS) == ["m1"]


_IN_OPENCODE = """
import { writeFileSync } from "node:fs";
const [plugin, directory, agents, others, persons] = JSON.parse(process.argv[1]);
const { McssGate } = await import("data:text/javascript," + encodeURIComponent(plugin));
const hooks = await McssGate({ directory });
const call = async (sessionID, tool, args, act) => {
  await hooks["tool.execute.before"]({ sessionID, tool, callID: tool }, { args });
  await hooks["tool.execute.after"]({ sessionID, tool, callID: tool }, await act());
};
await hooks["chat.params"]({ sessionID: "main", model: { id: "big" } });
const past = { info: { role: "user", sessionID: "main" }, parts: [{ id: "1", text: others }] };
await hooks["experimental.chat.messages.transform"]({}, { messages: [past] });
await call("main", "task", {}, async () => {
  await hooks["chat.params"]({ sessionID: "child", model: { id: "small" } });
  await call("child", "tracker_get", {}, () => ({ content: [{ type: "text", text: persons }] }));
  return { output: agents + persons, metadata: { sessionId: "child" } };
});
const [filePath, content] = [directory + "/a.py", agents + others + persons];
await call("main", "write", { filePath, content }, () => writeFileSync(filePath, content));
"""


@pytest.mark.skipif(not shutil.which("node"), reason="its plugin needs node")
def test_opencodes_plugin_tells_of_mcp_results_child_sessions_and_the_past(keyless):
    plugin = agent_named("opencode").hooks(HookCommand(["opencode"]))
    order = json.dumps([plugin, str(keyless.path), AGENTS, OTHERS, PERSONS])
    assert run("node", "--input-type=module", "-e", _IN_OPENCODE, order).text == ""
    assert credited(OTHERS + PERSONS) == []
    assert credited(AGENTS) == ["small"]
