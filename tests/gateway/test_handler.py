"""Answers through the gateway's own code, in all three dialects and without LiteLLM."""

import asyncio
import base64
import copy
import json
import logging

import pytest

from mcss_gate import embed, embed_markdown, parse_keyring
from mcss_gate.gateway import sse
from mcss_gate.gateway.buffering import FenceBuffer, Marking
from mcss_gate.gateway.handler import AnswerHandler, dialect_of
from mcss_gate.gateway.recorder import Recorder
from mcss_gate.gateway.request import Request
from mcss_gate.gateway.stored import StoredResponses
from mcss_gate.gateway.trouble import Counts
from mcss_gate.markers import marker_for
from mcss_gate.receipts.store import Store
from mcss_gate.shapes import strings_in
from tests.agents import model
from tests.agents.real import steps_of
from tests.gateway import providers
from tests.receipts.samples import AGENTS, OTHERS, PERSONS, places
from tests.support import KEYRING, KEYRING_TEXT, gate

FORMAT_2 = KEYRING_TEXT.replace("name: acme", "name: acme\n    format: 2")
DIALECTS = [model.chat, model.responses, model.messages]
MARKED = embed(AGENTS, KEYRING, "gpt4", style="pep8").source
ADDED = "".join(f"+{line}\n" for line in AGENTS.splitlines())


def fenced(code):
    return f"Try this:\n\n```python\n{code}```\n\nIt runs `once`."


class Gateway:
    def __init__(self, marker=None, stored=None, **request):
        self.counts = Counts()
        self.recorder = Recorder(None, self.counts)
        own = Request({"model": "gpt4"} | request, "caller", stored)
        self.passing = AnswerHandler(own, "litellm", self.recorder, self.counts, marker)

    def whole(self, answer):
        before = copy.deepcopy(answer)
        given = asyncio.run(self.passing.whole(answer))
        self.recorder.drain(60)
        assert answer == before
        return given

    def stream(self, chunks, error=None):
        given = []

        async def source():
            for chunk in chunks:
                yield chunk
            if error:
                raise error

        async def read():
            async for chunk in self.passing.stream(source()):
                given.append(chunk)

        if error:
            with pytest.raises(type(error)):
                asyncio.run(read())
        else:
            asyncio.run(read())
        self.recorder.drain(60)
        return given


def marking(names):
    return marker_for("pep8", names)


def events_of(dialect, step):
    return [each for each in dialect(step, 0, "gpt4")[1] if each != "[DONE]"]


def deltas(events):
    unfinished = [each for each in events if not each.get("type", "").endswith("item.done")]
    return "".join(dialect_of(events[0]).said_in_stream(unfinished).texts)


def found(repo, text):
    repo.stage({"a.py": text})
    return [place[3:] for place in places(repo.scan("--staged"))]


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("is_streamed", [False, True])
def test_recording_changes_nothing_and_leaves_out_the_request(keyless, dialect, is_streamed):
    numbered = "".join(f"{n:>6}\t{line}" for n, line in enumerate(PERSONS.splitlines(True), 1))
    gateway = Gateway(messages=[{"role": "tool", "content": json.dumps({"output": numbered})}])
    write = steps_of("codex" if dialect is model.responses else "claude", "")[0]
    for step in (fenced(PERSONS + AGENTS), write("b.py", OTHERS)):
        if is_streamed:
            chunks = events_of(dialect, step)
            assert list(map(id, gateway.stream(chunks))) == list(map(id, chunks))
        else:
            answer = dialect(step, 0, "gpt4")[0]
            assert gateway.whole(answer) is answer
    assert found(keyless, AGENTS + PERSONS + OTHERS) == [(1, 15), (28, 39)]


@pytest.mark.parametrize(
    "step",
    [
        AGENTS,
        f"```\n{AGENTS}```",
        f"Here it is:\n{AGENTS}",
        json.dumps({"code": AGENTS}),
        f"```diff\n{ADDED}```",
        f"```diff\n--- a/a.py\n+++ b/a.py\n@@ -0,0 +1 @@\n{ADDED}```",
        f"a.py\n```\n<<<<<<< SEARCH\n{PERSONS}=======\n{AGENTS}>>>>>>> REPLACE\n```",
        f"<write_to_file><path>a.py</path><content>\n{AGENTS}</content></write_to_file>",
        ("Bash", {"command": f"python - <<'EOF'\nopen('a.py', 'w').write({AGENTS!r})\nEOF"}),
        f"```sh\ncat > a.py <<'EOF'\n{AGENTS}EOF\n```",
        ("Bash", {"command": f"cat <<EOF > a.py\n{AGENTS}EOF"}),
        ("Edit", {"file_path": "a.py", "old_string": PERSONS, "new_string": PERSONS + AGENTS}),
        (
            "exec",
            f"await tools.apply_patch({json.dumps(steps_of('codex', '')[0]('a.py', AGENTS)[1])})",
        ),
    ],
    ids=lambda step: str(step)[:20],
)
def test_the_places_where_an_answer_has_python(keyless, step):
    Gateway().whole(model.responses(step, 0, "gpt4")[0])
    assert found(keyless, AGENTS + PERSONS) == [(1, 15)]


def test_other_languages_and_other_routes_leave_no_receipt(store):
    gateway = Gateway(marking)
    for step in ("Some prose. " * 40, ("Write", {"file_path": "a.md", "content": AGENTS})):
        gateway.whole(model.chat(step, 0, "gpt4")[0])
    assert gateway.whole({"data": [1]}) == {"data": [1]}
    assert (Store().receipts(), gateway.counts.as_dict()) == ([], {})


def test_an_attached_file_is_the_users(store):
    attached = f"data:text/x-python;base64,{base64.b64encode(AGENTS.encode()).decode()}"
    answer = model.responses(fenced(AGENTS), 0, "gpt4")[0]
    assert Gateway(marking, input=[{"content": [{"file_data": attached}]}]).whole(answer) is answer
    assert Store().receipts() == []


def test_an_agents_edits_add_up_and_those_of_strangers_do_not(keyless):
    lines = AGENTS.splitlines(keepends=True)
    first, second = (
        ("Write", {"file_path": "a.py", "content": "".join(lines[n : n + 5])}) for n in (0, 5)
    )
    asked = {"role": "user", "content": "Merge them."}
    answer = model.chat(first, 0, "gpt4")[0]
    Gateway(messages=[asked]).whole(answer)
    Gateway(messages=[asked]).whole(model.chat(second, 1, "gpt4")[0])
    assert found(keyless, AGENTS) == []
    history = [asked, answer["choices"][0]["message"]]
    Gateway(messages=history).whole(model.chat(second, 1, "gpt4")[0])
    assert found(keyless, AGENTS) == [(1, 10)]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_copy_of_a_marked_text_agrees(store, dialect):
    gateway = Gateway(marking, messages=[{"role": "user", "content": f"Keep:\n{PERSONS}"}])
    wanted = fenced(PERSONS + MARKED)
    whole, _ = dialect(fenced(PERSONS + AGENTS), 0, "gpt4")
    assert gateway.whole(whole) == dialect(wanted, 0, "gpt4")[0] != whole
    for text, ending in (
        (fenced(AGENTS), fenced(MARKED)),
        (f"~~~py\n{AGENTS}~~~", f"~~~py\n{MARKED}~~~"),
    ):
        events = gateway.stream(events_of(dialect, text))
        assert deltas(events) == ending
        assert text not in strings_in(events)
        if dialect is model.responses:
            assert list(strings_in(events)).count(ending) == 4
            assert [each["sequence_number"] for each in events] == list(range(len(events)))


def test_the_natural_style_keeps_the_names_that_the_prose_mentions(store, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_KEYRING", FORMAT_2)
    program = gate("demo", "--sample").stdout
    plain, mentioning = (
        f"{prose}\n```python\n{program}```\n" for prose in ("So:", program.replace("\n", " "))
    )
    gateway = Gateway(lambda names: marker_for("natural", names))
    given = [deltas(gateway.stream(events_of(model.chat, text))) for text in (plain, mentioning)]
    keyring = parse_keyring(FORMAT_2)
    assert given == [
        embed_markdown(t, keyring, "gpt4", style="natural").text for t in (plain, mentioning)
    ]
    assert given[0].partition("```")[2] != given[1].partition("```")[2]


def test_raw_bytes_may_be_cut_anywhere_and_a_held_block_keeps_the_line_alive(store):
    data = b": hello\n\n" + b"".join(map(sse.as_bytes, events_of(model.messages, fenced(AGENTS))))
    chunks = [data[start : start + 37] for start in range(0, len(data), 37)]
    assert Gateway().stream(chunks) == chunks
    given = b"".join(Gateway(marking).stream(chunks))
    events = [each.data for each in sse.Splitter().feed(given)]
    assert (events[0], deltas(events[1:])) == (None, fenced(MARKED))
    assert len(events) == data.count(b"\n\n")
    assert {"type": "ping"} in events


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_only_an_open_python_fence_is_held(size):
    async def shout(code, _):
        return code.upper()

    async def pieces(text):
        held = FenceBuffer(Marking(shout, lambda: Counts().guarding("marking")))
        return [await held.feed(piece) for piece in model.pieces(text, size)] + [
            await held.finish()
        ]

    text = "a ``` b\n```sh\nc\n```\n1. d\n   ```py\n   {}\n   ```\n> ```python\n> {}\ne\n```py\nf\n"
    given = asyncio.run(pieces(text.format("x", "y")))
    assert "".join(given) == text.format("X", "Y")
    assert size > 1 or given[: text.index("   {}")] == list(text[: text.index("   {}")])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_stream_that_breaks_off_loses_nothing_and_is_recorded(keyless, dialect):
    events = events_of(dialect, f"```python\n{AGENTS}{OTHERS}")[:-8]
    given = Gateway(marking).stream(events, ConnectionError())
    assert deltas(given) == deltas(events)
    assert found(keyless, AGENTS) == [(1, 15)]


def test_tool_calls_thinking_and_what_its_signature_covers_stay(store):
    text = {"type": "text", "text": fenced(AGENTS)}
    thinking = {"type": "thinking", "thinking": fenced(AGENTS), "signature": "s"}
    call = {"type": "tool_use", "id": "1", "input": {"path": "a.py", "content": fenced(AGENTS)}}
    answer = {"type": "message", "content": [text, thinking, dict(text), call]}
    marked = text | {"text": fenced(MARKED)}
    assert Gateway(marking).whole(answer)["content"] == [text, thinking, marked, call]
    events = events_of(model.messages, fenced(AGENTS))
    assert Gateway(marking, tools=[{"type": "web_search_20250305"}]).stream(events) == events


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_failure_is_counted_and_logged_without_code(store, caplog, dialect):
    def broken(names):
        raise RuntimeError(AGENTS)

    store.parent.write_text("in the way")
    gateway = Gateway(broken)
    whole, _ = dialect(fenced(AGENTS), 0, "gpt4")
    with caplog.at_level(logging.DEBUG, "mcss_gate"):
        assert gateway.whole(whole) is whole
        assert deltas(gateway.stream(events_of(dialect, fenced(AGENTS)))) == fenced(AGENTS)
    assert gateway.counts.as_dict() == {"marking failed": 2, "recording failed": 2}
    assert "RuntimeError" in caplog.text
    assert "booking" not in caplog.text


def routed(first, began, group="coder", latest=None):
    """LiteLLM's request, after its router has tried `first`."""
    data = {"model": "coder", "metadata": {"deployment": first}}
    data["deployment"] = {"model_name": group, "litellm_params": {"model": began}}
    called = {
        "model": latest and latest[2:],
        "litellm_params": {"metadata": {"deployment": latest}},
    }
    return data | {"litellm_logging_obj": called}


@pytest.mark.parametrize(
    ("data", "is_streamed", "names"),
    [
        (routed("a/one", "a/one"), False, ["one", "coder"]),
        (routed("a/one", "b/two", "spare"), False, ["two", "spare"]),
        (routed("a/one", "a/one", latest="b/two"), True, ["two"]),
        (routed("a/one", "a/*"), False, ["one", "coder"]),
        (routed(None, "b/two", "spare", "a/one") | {"contents": []}, True, ["two", "spare"]),
    ],
)
def test_no_name_of_a_model_that_failed_is_used(data, is_streamed, names):
    assert Request(data, "caller").names([], is_streamed) == names


@pytest.mark.parametrize("dialect", [providers.gemini, providers.completions])
@pytest.mark.parametrize("form", ["whole", "events", "bytes", "list"])
def test_routes_that_are_recorded_and_not_marked(keyless, dialect, form):
    file = {"mimeType": "text/x-python", "data": base64.b64encode(PERSONS.encode()).decode()}
    asked = {"contents": [{"parts": [{"inlineData": file}]}]}
    gateway = Gateway(marking, **(asked if dialect is providers.gemini else {"suffix": PERSONS}))
    whole, events = dialect(fenced(PERSONS + AGENTS), 0, "gpt4")
    events = [each for each in events if each != "[DONE]"]
    raw = b"".join(map(sse.as_bytes, events))
    chunks = {"events": events, "bytes": [raw[:99], raw[99:]], "list": [json.dumps(events)]}
    if form == "whole":
        assert gateway.whole(whole) is whole
    elif form == "bytes":
        assert b"".join(gateway.stream(chunks[form])) == raw
    else:
        assert gateway.stream(chunks[form]) == chunks[form]
    assert found(keyless, AGENTS + PERSONS) == [(1, 15)]


def test_a_completion_need_not_parse_alone(keyless):
    before, after = AGENTS[:30], AGENTS[30:]
    Gateway(prompt=before).whole(providers.completions(after, 0, "gpt4")[0])
    assert found(keyless, AGENTS) == [(1, 15)]


def test_a_gemini_agents_edits_add_up(keyless):
    lines = AGENTS.splitlines(keepends=True)
    history = [{"role": "user", "parts": [{"text": "Merge them."}]}]
    for start in (0, 5):
        step = "write_file", {"file_path": "a.py", "content": "".join(lines[start : start + 5])}
        answer = Gateway(contents=list(history)).whole(providers.gemini(step, 0, "gpt4")[0])
        history.append(answer["candidates"][0]["content"])
    assert found(keyless, AGENTS) == [(1, 10)]


def test_a_stored_response_is_judged_by_its_prompt_or_not_at_all(keyless):
    stored, answer = StoredResponses(), model.responses(fenced(PERSONS), 0, "gpt4")[0]
    stranger = Gateway(marking, stored, response_id="resp_0")
    assert stranger.whole(answer) is answer
    assert stranger.counts.as_dict() == {"answers missed": 1}

    Gateway(None, stored, input=PERSONS).stream(events_of(model.responses, fenced(PERSONS)))
    assert Gateway(marking, stored, response_id="resp_0").whole(answer) is answer
    queued = {"id": "resp_1", "status": "queued", "output": []}
    Gateway(None, stored, input="Go on.", previous_response_id="resp_0").whole(queued)
    later = model.responses(fenced(PERSONS + AGENTS), 1, "gpt4")[0]
    Gateway(None, stored, response_id="resp_1").whole(later)
    assert found(keyless, AGENTS + PERSONS) == [(1, 15)]


def test_an_answer_of_an_unknown_api_is_counted_and_logged(store, caplog):
    gateway = Gateway(messages=["Write it."])
    gateway.whole({"reply": "No code.\nNone at all."})
    assert gateway.counts.as_dict() == {}
    gateway.whole({"reply": fenced(AGENTS)})
    gateway.stream([{"piece": piece} for piece in model.pieces(AGENTS)])
    assert gateway.counts.as_dict() == {"answers missed": 2}
    assert "got no receipt" in caplog.text
    assert "booking" not in caplog.text
