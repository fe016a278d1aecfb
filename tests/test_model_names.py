"""One name for one model, and never one name for two."""

import json

import pytest

from benchmarks.model_names import merged, priced_names
from mcss_gate.model_names import agent_name, families, identify_model, model_key
from tests.support import PROJECT


@pytest.mark.parametrize(
    ("provider", "names"),
    [
        (
            "anthropic",
            (
                "claude-sonnet-4-5|Claude Sonnet 4.5|claude-sonnet-4.5|"
                "anthropic/claude-sonnet-4-5[1m]|"
                "us.anthropic.claude-sonnet-4-5-20250929-v1:0|vertex_ai/claude-sonnet-4-5@20250929|"
                "openrouter/anthropic/claude-sonnet-4.5|Sonnet 4.5 (1M context)|claude-4.5-sonnet"
            ),
        ),
        ("anthropic", "claude-3-5-haiku-latest|Claude 3.5 Haiku|claude-3-5-haiku-20241022"),
        ("openai", "gpt-4o|azure/eu/gpt-4o-2024-08-06|GPT-4o|github_copilot/gpt-4o"),
        ("google", "gemini-2.5-pro|Gemini 2.5 Pro|vertex_ai/gemini-2.5-pro|models/gemini-2.5-pro"),
        ("deepseek", "deepseek-r1|openrouter/deepseek/deepseek-r1:free|us.deepseek.r1-v1:0"),
        ("alibaba", "qwen2.5-coder:7b|ollama/qwen2.5-coder:7b|Qwen/Qwen2.5-Coder-7B"),
    ],
)
def test_spellings_of_one_model_have_one_name_and_its_maker(provider, names):
    [(_, maker)] = set(map(identify_model, names.split("|")))
    assert maker == provider


def test_different_models_keep_different_names():
    names = (
        "claude-sonnet-4 claude-sonnet-4-5 claude-opus-4 claude-opus-4-1 claude-opus-4-5 gpt-4 "
        "gpt-4o gpt-4o-mini gpt-4.1 gpt-4-32k gpt-5 gpt-5-codex gpt-5.1 o1 o1-mini o3 deepseek-v2 "
        "deepseek-v3 deepseek-v3.1 deepseek-r1 llama-3-8b llama-3.1-8b llama-3.1-70b qwen3-8b "
        "gemini-2.5-flash gemini-2.5-flash-lite ft:gpt-4o:acme::abc"
    )
    assert len(set(map(model_key, names.split()))) == len(names.split())


def test_a_route_is_no_provider_and_an_unknown_name_is_kept():
    assert identify_model("openrouter/acme/Roadrunner-2") == ("openrouter/acme/Roadrunner-2", None)
    own = (("roadrunner", "acme"),)
    assert identify_model("openrouter/acme/Roadrunner-2", own) == ("roadrunner-2", "acme")
    makers = set(families().makers_of_models.values())
    assert len(makers) >= 20
    assert makers.isdisjoint(families().routes)


def test_agents_have_one_name():
    assert {agent_name(each) for each in ("Claude Code", "claude-code", "claude")} == {"claude"}
    assert agent_name("GitHub Copilot") == "copilot"


@pytest.mark.integration
def test_litellms_price_list():
    [file] = PROJECT.glob(".tools/litellm/lib/*/site-packages/litellm/model_prices_*backup.json")
    names = priced_names(json.loads(file.read_bytes()))
    known = [name for name in names if identify_model(name)[1]]
    assert len(known) > max(2000, 0.9 * len(names))
    assert merged(names) == []
