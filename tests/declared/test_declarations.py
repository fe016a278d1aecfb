"""Which commits say that an AI helped."""

import pytest

from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.trailers import USUAL_TRAILERS, declarations


def declaration(*commit):
    return list(declarations(*commit))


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


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ("Our rules ask for\n\n    Assisted-by: A:M\n    Assisted-by: B:M\n\nat the end.", 0),
        ("Such as:\n\n\tAssisted-by: A:M", 0),
        ("```\nAssisted-by: A:M\n```", 0),
        ("> Assisted-by: A:M", 0),
        ("```\nA fence that is never closed.\n\nAssisted-by: A:M", 1),
        ("commit 0a\nDate:   today\n\n    Add\n\n    Assisted-by: A:M\n\ncommit 0b", 1),
        ("* Add\n\n  Assisted-by: A:M\n\n* Mend\n\nAssisted-by: B:M\n\n---------", 2),
    ],
)
def test_a_quoted_trailer_declares_nothing_and_a_squashed_one_does(body, count):
    assert len(declaration(PERSON, f"Add\n\n{body}", USUAL_TRAILERS, USUAL_ADDRESSES)) == count


def test_reports_name_every_model_that_a_commit_declares(repo):
    repo.commit({"a.py": ""}, "Add\n\nAssisted-by: claude:m1\nAssisted-by: codex:m2")
    [said] = repo.scan("--range", "HEAD~..")["declared"]
    assert said["statements"] == [said["statement"], "Assisted-by: codex:m2"]
    assert "m2" in repo.gate("scan", "--range", "HEAD~..", "--format=markdown").stdout


@pytest.mark.parametrize(
    ("value", "declares"),
    [
        ("none (written by hand)", False),
        ("No AI tools were used", False),
        ("protoc 25.1", False),
        ("openapi-generator 7", False),
        ("none, except for the tests", True),
        ("protoc, Claude Code", True),
        ("Nous Hermes 3", True),
        ("nova-pro", True),
    ],
)
def test_a_denial_or_a_code_generator_declares_nothing(value, declares):
    said = Declaration("A <a@example.com>", f"Add\n\nGenerated-by: {value}")
    assert bool(said.statements) is declares
