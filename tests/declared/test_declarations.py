"""Which commits say that an AI helped."""

import pytest

from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.trailers import USUAL_TRAILERS, declaration

PERSON = "Dev <dev@example.com>"


@pytest.mark.parametrize(
    ("author", "line"),
    [
        (PERSON, "Co-authored-by: Copilot <copilot@github.com>"),
        (PERSON, "Co-authored-by: aider (gpt-4o) <aider@aider.chat>"),
        (PERSON, "Co-Authored-By: openhands <openhands@all-hands.dev>"),
        (PERSON, "Made-with: Cursor"),
        (PERSON, "Agent-Logs-Url: https://example.com/1"),
        (PERSON, "🤖 Generated with [Claude Code](https://example.com/c)"),
        ("claude[bot] <1+claude[bot]@users.noreply.github.com>", ""),
        ("cursor[bot] <cursor[bot]@users.noreply.github.com>", ""),
        ("Dev (aider) <dev@example.com>", ""),
    ],
)
def test_an_agent_s_habit_counts_unless_the_policy_has_its_own_lists(author, line):
    assert declaration(author, f"Add\n\n{line}", USUAL_TRAILERS, USUAL_ADDRESSES)
    assert not declaration(author, f"Add\n\n{line}", ["AI-used-for"], ["*@agents.example.com"])


@pytest.mark.parametrize(
    ("author", "line"),
    [
        ("Claude <claude@example.com>", "Made-with: love"),
        ("Dev <dev@aider.chat>", "Generated with [protoc](https://example.com)"),
        ("dependabot[bot] <1+dependabot[bot]@users.noreply.github.com>", ""),
        ("Claude <7+claude@users.noreply.github.com>", "Not generated with Claude Code"),
    ],
)
def test_people_and_other_tools_do_not(author, line):
    assert not declaration(author, f"Add\n\n{line}", USUAL_TRAILERS, USUAL_ADDRESSES)
