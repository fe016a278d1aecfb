"""The agent and the model in each form of declaration."""

import pytest

from mcss_gate.authors import Author
from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.credits import credits_in
from mcss_gate.declared.trailers import USUAL_TRAILERS

DEV, NONE = "Dev <dev@example.com>", "unknown"
CO, BY, CLAUDE = "Co-authored-by: ", "Assisted-by: ", " <noreply@anthropic.com>"


@pytest.mark.parametrize(
    ("line", "agent", "model"),
    [
        (f"{CO}Claude Opus 4.7 (1M context){CLAUDE}", "claude", "Claude Opus 4.7"),
        (f"{CO}Claude Fable 5{CLAUDE}", "claude", "Claude Fable 5"),
        (f"{CO}Claude 3.5 Sonnet{CLAUDE}", "claude", "Claude 3.5 Sonnet"),
        (f"{CO}Claude Code 2.1.3{CLAUDE}", "claude", NONE),
        (f"{CO}aider (ollama/qwen3:8b) <aider@aider.chat>", "aider", "ollama/qwen3:8b"),
        (f"{CO}Dana Smith <openhands@all-hands.dev>", "openhands", NONE),
        (f"{CO}Copilot Autofix <1+Copilot@users.noreply.github.com>", "copilot", NONE),
        (f"{BY}GitHub Copilot:claude-opus-4.6 coccinelle", "copilot", "claude-opus-4.6"),
        (f"{BY}claude-code:Claude Opus 4.5 [sparse]", "claude", "Claude Opus 4.5"),
        (f"{BY}acme:Acme Coder 2 sparse", "acme", "Acme Coder 2"),
        (f"{BY}gateway:m1", "gateway", "m1"),
        (f"{BY}Kimi-K2-Thinking via Crush <crush@charm.land>", "crush", "Kimi-K2-Thinking"),
        (f"{BY}Claude Sonnet 4.5 in Cursor, checked by Dana", "cursor", "Claude Sonnet 4.5"),
        (f"{BY}Gemini 2.5 Pro", "gemini", "Gemini 2.5 Pro"),
        (f"{BY}GPT-5.1-Codex.", NONE, "GPT-5.1-Codex"),
        (f"{BY}ChatGPT", "chatgpt", NONE),
        (f"{BY}LLM [sparse]", NONE, NONE),
        (f"{BY}Dana Smith", NONE, NONE),
        (f"{BY}Devin Smith <devin@example.com>", NONE, NONE),
        (f"{BY}see https://example.com/dana", NONE, NONE),
        ("Made-with: Cursor", "cursor", NONE),
        ("Amp-Thread-ID: https://example.com/gpt-5", "amp", NONE),
        ("🤖 Generated with [Claude Code](https://example.com/c)", "claude", NONE),
    ],
)
def test_a_line_of_the_message(line, agent, model):
    assert credits_in(DEV, f"Add\n\n{line}", USUAL_TRAILERS, USUAL_ADDRESSES) == [
        Author(agent, model)
    ]


@pytest.mark.parametrize(
    ("author", "credits"),
    [
        ("Dana (aider) <dana@example.com>", [("aider", NONE)]),
        (f"Claude Haiku 4.5{CLAUDE}", [("claude", "Claude Haiku 4.5")]),
        ("Claude Monet <claude@example.com>", []),
    ],
)
def test_an_author(author, credits):
    assert credits_in(author, "Add", USUAL_TRAILERS, USUAL_ADDRESSES) == [
        Author(*each) for each in credits
    ]
