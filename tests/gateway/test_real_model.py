"""The manual's recipe for a self-hosted model: llama.cpp, LiteLLM, and a commit that is refused.

Greedy decoding still differs between processors, so nothing here depends on the model's words.
"""

import json
import re
import shutil
import time

import pytest
import yaml

from mcss_gate.source.fences import python_fences
from tests.gateway.llama import NAME, llama_server
from tests.gateway.proxy import MASTER_KEY, configured_proxy
from tests.receipts.samples import KEYLESS, PERSONS
from tests.support import POLICY, PROJECT, gate

pytestmark = pytest.mark.integration
MODEL_KEY = "dummy-model-key"
# Each method adds text, so an answer has about twice what a receipt needs.
WHOLE = (
    "Write a Python class BankAccount with the methods deposit, withdraw, transfer "
    "and add_interest."
)
STREAMED = (
    "Write a Python class Library with the methods add_book, remove_book, lend_book, return_book "
    "and find_by_author. Only code."
)


def recipe(model_url):
    blocks = re.findall(r"(?s)```yaml\n(.*?)```", (PROJECT / "docs/gateway.md").read_text())
    [config] = [block for block in blocks if "model_list" in block]
    assert "http://127.0.0.1:8080" in config
    return yaml.safe_load(config.replace("http://127.0.0.1:8080", model_url))


@pytest.fixture
def client(tmp_path_factory, store, monkeypatch):
    import openai

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    home = tmp_path_factory.mktemp("gateway")
    variables = {"MCSS_GATE_RECEIPTS": str(store), "LLAMA_API_KEY": MODEL_KEY}
    with (
        llama_server(tmp_path_factory.mktemp("llama"), MODEL_KEY) as model_url,
        configured_proxy(home, recipe(model_url), variables) as url,
    ):
        yield openai.OpenAI(base_url=f"{url}/v1", api_key=MASTER_KEY, max_retries=0)
    assert "mcss-gate:" not in (home / "log").read_text()


def answer_to(client, prompt, is_streamed):
    asked = {"model": "small", "messages": [{"role": "user", "content": prompt}]}
    answer = client.chat.completions.create(
        **asked, temperature=0, max_tokens=220, stream=is_streamed
    )
    if not is_streamed:
        return answer.choices[0].message.content
    pieces = [choice.delta.content or "" for chunk in answer for choice in chunk.choices]
    assert len(pieces) > 20
    return "".join(pieces)


def await_receipts(count):
    deadline = time.monotonic() + 30
    while len(found := json.loads(gate("receipts", "list", "--format=json").stdout)) < count:
        assert time.monotonic() < deadline, found
        time.sleep(0.1)


def test_a_real_models_code_is_refused_whole_and_streamed(client, keyless):
    keyless.commit({POLICY: KEYLESS + "receipts: block\n"})
    shutil.copy(PROJECT / "hooks/pre-commit", keyless.path / ".git/hooks")

    for number, (prompt, is_streamed) in enumerate([(WHOLE, False), (STREAMED, True)], 1):
        answer = answer_to(client, prompt, is_streamed)
        code = "".join(fence.code for fence in python_fences(answer))
        assert code, answer
        await_receipts(number)
        keyless.stage({"pasted.py": code})
        refused = keyless.attempt("commit", "-m", "Paste an answer")
        assert refused.returncode == 1, answer
        assert re.search(r"BLOCKED \(receipt\) +pasted\.py:", refused.text), refused.text + answer
        assert f"{NAME} in litellm" in refused.text

    keyless.stage({"pasted.py": None, "own.py": PERSONS})
    keyless.git("commit", "-m", "Add a person's code")
