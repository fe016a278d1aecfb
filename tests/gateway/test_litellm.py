"""The real LiteLLM proxy, the official clients, our service and a scripted model."""

import json
import keyword
import re
import time

import httpx
import pytest

from mcss_gate import embed
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.receipt import encode
from mcss_gate.shapes import strings_in
from tests.agents.model import pieces, scripted_model
from tests.ci.conftest import github  # noqa: F401
from tests.gateway.providers import Providers
from tests.gateway.proxy import MASTER_KEY, litellm_proxy
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS, PERSONS
from tests.service.conftest import Server
from tests.support import KEYRING, KEYRING_TEXT, POLICY, gate

pytestmark = pytest.mark.integration
# The last two are translated between providers.
ROUTES = ["chat coder", "responses coder", "messages writer", "chat writer", "messages coder"]
STEPS = {}
ALIASED = """      - id: bad
        aliases: ["*-down", "*-faltering"]
      - id: gx1
        aliases: [gpt-4.1, claude-sonnet-4-6]
"""


def fenced(code):
    return f"Try this:\n\n```python\n{code}```\n\nIt runs `once`."


def ask(url, route, is_streamed, step, more=""):
    """The texts, or the tool's arguments, each time that the client is told them."""
    import anthropic
    import openai

    prompt = f"Question {len(STEPS)} of the test."
    STEPS[prompt] = step
    route, name = route.split()
    asked = [
        {"role": "user", "content": prompt},
        *([{"role": "user", "content": more}] * bool(more)),
    ]
    if route == "messages":
        client = anthropic.Anthropic(base_url=url, api_key=MASTER_KEY, max_retries=0)
        how = {"model": name, "messages": asked, "max_tokens": 999}
        if is_streamed:
            with client.messages.stream(**how) as stream:
                answer = stream.get_final_message()
        else:
            answer = client.messages.create(**how)
        return [
            getattr(block, "input", None) or block.text
            for block in answer.content
            if getattr(block, "text", 1)
        ]
    client = openai.OpenAI(base_url=f"{url}/v1", api_key=MASTER_KEY, max_retries=0)
    if route == "chat":
        if is_streamed:
            with client.chat.completions.stream(model=name, messages=asked) as stream:
                answer = stream.get_final_completion()
        else:
            answer = client.chat.completions.create(model=name, messages=asked)
        message = answer.choices[0].message
        return [message.content or json.loads(message.tool_calls[0].function.arguments)]
    copies = []
    if is_streamed:
        with client.responses.stream(model=name, input=asked) as stream:
            events = list(stream)
            answer = stream.get_final_response()
        copies += [event.text for event in events if event.type == "response.output_text.done"]
        copies += [e.snapshot for e in events if e.type == "response.output_text.delta"][-1:]
    else:
        answer = client.responses.create(model=name, input=asked)
    return [*copies, answer.output_text or json.loads(answer.output[0].arguments)]


@pytest.fixture(scope="module")
def setting(tmp_path_factory):
    """One proxy that marks, since it is slow to start. The keys are the service's alone."""
    home = tmp_path_factory.mktemp("gateway")
    (home / "keyring.yaml").write_text(KEYRING_TEXT.replace("      - id: gx1\n", ALIASED))
    service = Server(f"sqlite:///{home}/service.sqlite", "--keyring", home / "keyring.yaml")
    variables = {"MCSS_GATE_SERVICE": service.url, "MCSS_GATE_STYLE": "pep8"}
    variables["MCSS_GATE_TOKEN"] = service.token("provider", provider="globex")

    def step(request, _):
        return next(own for prompt, own in STEPS.items() if prompt in json.dumps(request))

    service.gate_token = service.token("gate")
    with (
        pytest.MonkeyPatch.context() as patch,
        scripted_model(step, handler=Providers) as upstream,
        litellm_proxy(home, upstream, variables) as url,
    ):
        patch.setenv("no_proxy", "127.0.0.1")
        yield url, service
    service.kill()
    log = (home / "log").read_text()
    assert "mcss-gate:" not in log
    assert "booking" not in log
    assert "Question" not in log


def recorded(service):
    return json.loads(gate("receipts", "list", "--db", service.db, "--format=json").stdout)


def await_receipts(service, count):
    deadline = time.monotonic() + 120
    while len(found := recorded(service)) < count and time.monotonic() < deadline:
        time.sleep(0.2)
    return found


def test_every_route_is_marked_and_recorded_and_reaches_the_action(setting, github, store):  # noqa: F811
    url, service = setting
    gate("receipts", "prune", "--all", "--db", service.db)
    for number, (route, is_streamed) in enumerate((r, s) for r in ROUTES for s in (False, True)):
        own = AGENTS.replace("slack", f"slack{number}")
        wanted = fenced(PERSONS + embed(own, KEYRING, "gx1", style="pep8").source)
        copies = ask(url, route, is_streamed, fenced(PERSONS + own), PERSONS)
        assert set(copies) == {wanted} != {fenced(PERSONS + own)}, (route, is_streamed)
        arguments = {"file_path": "a.py", "content": OTHERS.replace("order", f"order{number}")}
        assert ask(url, route, is_streamed, ("Write", arguments)) == [arguments], route
    models = [each["model"] for each in await_receipts(service, 20)]
    assert sorted(models) == ["claude-sonnet-4-6"] * 8 + ["gpt-4.1"] * 12

    for route, body in (
        ("chat/completions", "messages"),
        ("responses", "input"),
        ("messages", "messages"),
    ):
        STEPS[f"Alive on {route}"] = fenced(PERSONS * 2)
        asked = {body: [{"role": "user", "content": f"Alive on {route}\n{PERSONS * 2}"}]}
        asked |= {"model": "writer" if route == "messages" else "coder", "stream": True}
        asked |= {"max_tokens": 999} if route == "messages" else {}
        headers = {"Authorization": f"Bearer {MASTER_KEY}"}
        raw = httpx.post(f"{url}/v1/{route}", json=asked, headers=headers, timeout=60).text
        assert raw.count("data:") > len(pieces(PERSONS * 2)), "a held block must not be silence"

    [answer] = ask(url, "chat coder", True, fenced(PERSONS + OTHERS))
    await_receipts(service, 21)
    pasted = answer[answer.index("def parse_schedule") : answer.index("def render_invoice")]
    base = github.commit("main", {POLICY: KEYLESS + "receipts: block\n", "a.py": "x = 1\n"})
    head = github.commit("topic", {"a.py": f"x = 1\n{pasted}"}, "main")
    inputs = {"keyring": "", "service": service.url, "token": service.token("gate")}
    done = github.pull(head, base, inputs=inputs)
    assert done.verdict[0] == 1
    assert not store.exists()
    lines = f"lines 2-{pasted.count(chr(10)) + 1}"
    assert re.search(rf"gpt-4\.1.* in litellm.*: a\.py, {lines}", done.log)
    assert "MCSS003" in strings_in(done.sarif["results"])


def fresh(code):
    """The same code, sharing no window with any other test's."""

    def renamed(word):
        return word[0] if keyword.iskeyword(word[0]) else f"{word[0]}_{len(STEPS)}"

    return re.sub(r"\b[a-z_]{2,}\b", renamed, code)


def call(url, path, body=None):
    headers = {"Authorization": f"Bearer {MASTER_KEY}", "x-goog-api-key": MASTER_KEY}
    answer = httpx.request(
        "POST" if body else "GET", url + path, json=body, headers=headers, timeout=60
    )
    assert answer.status_code == 200, answer.text
    return answer


def asking(path, step, more=""):
    """A request's body, in the dialect of its route."""
    prompt = f"Question {len(STEPS)} of the test."
    STEPS[prompt] = step
    text = f"{prompt}\n{more}"
    if "enerateContent" in path:
        return {"contents": [{"role": "user", "parts": [{"text": text}]}]}
    if path.endswith("/responses"):
        return {"input": text}
    if path.endswith("/v1/completions"):
        return {"prompt": text}
    content = [{"text": text}] if path.endswith("/converse") else text
    limit = {"max_tokens": 999} if path.endswith("/messages") else {}
    return {"messages": [{"role": "user", "content": content}]} | limit


def writers(service, code, is_awaited=True):
    question = {"format": 1, "fingerprints": encode(fingerprints_in(code))}
    deadline = time.monotonic() + 30 * is_awaited
    while True:
        found = service.post(service.gate_token, "/v1/receipts/find", **question).json()["receipts"]
        if found or time.monotonic() >= deadline:
            return {each["model"] for each in found}
        time.sleep(0.1)


GPT, CLAUDE, GEMINI = "gpt-4.1", "claude-sonnet-4-6", "gemini-2.5-pro"
WHOLE, STREAMED, BOTH = [False], [True], [False, True]
CASES = [
    ("/v1/chat/completions", "coder-down", GPT, BOTH),
    ("/v1/chat/completions", "coder-faltering", GPT, STREAMED),
    ("/v1/chat/completions", "any/gpt-5", "gpt-5", BOTH),
    ("/v1/responses", "coder-down", GPT, BOTH),
    ("/v1/responses", "coder-faltering", GPT, STREAMED),
    ("/v1/responses", "writer-faltering", CLAUDE, STREAMED),
    ("/v1/messages", "writer-down", CLAUDE, BOTH),
    ("/v1/messages", "writer-faltering", CLAUDE, STREAMED),
    ("/v1/messages", "coder-faltering", GPT, STREAMED),
    ("/v1/completions", "filler", "gpt-3.5-turbo-instruct", BOTH),
    ("/v1/completions", "coder-down", GPT, WHOLE),
    ("/v1beta/models/gem:generateContent", None, GEMINI, BOTH),
    ("/v1beta/models/gem-down:generateContent", None, GEMINI, BOTH),
    ("/v1beta/models/gem-lost:generateContent", None, GPT, BOTH),
    ("/anthropic/v1/messages", "claude-unpriced", "claude-unpriced", BOTH),
    ("/gemini/v1beta/models/gemini-unpriced:generateContent", None, "gemini-unpriced", BOTH),
    ("/openai_passthrough/v1/chat/completions", GPT, GPT, BOTH),
    ("/openai_passthrough/v1/responses", GPT, GPT, BOTH),
    ("/mistral/v1/chat/completions", "codestral", "codestral", BOTH),
    ("/vllm/chat/completions", "local", "qwen3-coder", STREAMED),
    ("/bedrock/model/rock/converse", None, "anthropic.claude-opus-4-5", WHOLE),
    ("/bedrock/model/rock/invoke", None, "anthropic.claude-opus-4-5", WHOLE),
]


@pytest.mark.parametrize(
    ("path", "alias", "model", "is_streamed"),
    [(*case, is_streamed) for *case, forms in CASES for is_streamed in forms],
)
def test_a_receipt_names_the_model_that_answered(setting, path, alias, model, is_streamed):
    url, service = setting
    own, shown = fresh(AGENTS), fresh(PERSONS)
    # With no fence it is not marked, so the receipt is for this very text.
    body = asking(path, shown + own, shown) | ({"model": alias} if alias else {})
    if is_streamed and ":generateContent" in path:
        path = path.replace(":generateContent", ":streamGenerateContent?alt=sse")
    elif is_streamed:
        body["stream"] = True
    call(url, path, body)
    assert writers(service, own) == {model}
    assert writers(service, shown, is_awaited=False) == set()


@pytest.mark.parametrize(
    ("route", "is_streamed"), [("coder-down", False), ("coder-faltering", True)]
)
def test_a_mark_names_the_model_that_answered(setting, route, is_streamed):
    own = fresh(AGENTS)
    wanted = fenced(embed(own, KEYRING, "gx1", style="pep8").source)
    assert ask(setting[0], f"chat {route}", is_streamed, fenced(own)) == [wanted] != [fenced(own)]


@pytest.mark.parametrize("path", ["/v1/responses", "/openai_passthrough/v1/responses"])
def test_a_stored_response_never_counts_its_prompt(setting, path):
    url, service = setting
    model = {"model": "coder" if path == "/v1/responses" else GPT}
    shown = fresh(PERSONS)
    first = call(url, path, asking(path, fenced(shown), shown) | model).json()["id"]
    assert fenced(shown) in strings_in(call(url, f"{path}/{first}").json())

    own = fresh(AGENTS)
    later = {"previous_response_id": first, "background": True}
    queued = call(url, path, asking(path, shown + own) | model | later).json()
    assert queued["output"] == []
    call(url, f"{path}/{queued['id']}")
    assert writers(service, own) == {GPT}
    assert writers(service, shown, is_awaited=False) == set()
