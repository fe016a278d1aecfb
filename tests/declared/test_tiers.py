"""How much each shape of commit says of its lines."""

import pytest

from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.tiers import Tier

HUB = "@users.noreply.github.com>"
DEV, AGENT = "Dev <dev@example.com>", f"Copilot <198982749+Copilot{HUB}"
CLAUDE = "Co-authored-by: Claude <noreply@anthropic.com>"
REVIEWER = f"Co-authored-by: Copilot <175728472+Copilot{HUB}"
DEVIN = f"Co-authored-by: Devin AI <1+devin-ai-integration[bot]{HUB}"
DANA, KIM = "Co-authored-by: Dana <dana@example.com>", "Co-authored-by: Kim <kim@example.com>"
DIVIDER = "---------"


def tier(author, *paragraphs):
    return Declaration(author, "\n\n".join(paragraphs)).tier


@pytest.mark.parametrize(
    "commit",
    [
        (AGENT, "Add"),
        (AGENT, "Add", DANA, KIM),
        (AGENT, "Add (#1)", DANA),
        (AGENT, "Add (#1)", "* Plan", "* Add", DANA, DIVIDER, f"{DEVIN}\n{DANA}"),
        ("Dev (aider) <dev@example.com>", "Add"),
        (DEV, "aider: Sort the rows by date"),
        (f"coderabbitai[bot] <1+coderabbitai[bot]{HUB}", "Add docstrings"),
    ],
)
def test_authored(commit):
    assert tier(*commit) is Tier.AUTHORED


@pytest.mark.parametrize(
    "message",
    [
        ("Add", CLAUDE),
        ("Add", DEVIN),
        ("Add", f"Co-authored-by: {AGENT}"),
        ("Add", f"{REVIEWER}\n{CLAUDE}"),
        ("Add", "* One thing", "* Another", CLAUDE),
        ("Add", "Rationale\n---------\nIt is quicker.", CLAUDE),
        ("Add (#1)", "Assisted-by: claude:m1"),
        ("Add (#1)", "* One thing\n* Another", "Generated with Codex"),
        ("Update a.py", CLAUDE),
    ],
)
def test_credited(message):
    assert tier(DEV, *message) is Tier.CREDITED


@pytest.mark.parametrize(
    "commit",
    [
        (DEV, "Add (#1)", CLAUDE),
        (DEV, "Add (#1)", "* Add", "Assisted-by: claude:m1", "* Mend"),
        (DEV, "Add (#1)", "Assisted-by: claude:m1", REVIEWER),
        (DEV, "Add", "* Add", CLAUDE, "* Mend"),
        (DEV, "Add", DIVIDER, CLAUDE),
        (DEV, f"Add\r\n\r\n{DIVIDER}\r\n\r\n{CLAUDE}\r\n"),
        (DEV, "Squashed commit of the following:", "commit 0a\nDate:   today", f"    {CLAUDE}"),
        (DEV, "Add", CLAUDE, "See merge request team/tool!7"),
        (AGENT, "Add (#1)", f"{DANA}\n{KIM}"),
        (AGENT, "Add (#1)", "* Add", "* Mend", DIVIDER, DANA),
    ],
)
def test_squashed(commit):
    assert tier(*commit) is Tier.SQUASHED


@pytest.mark.parametrize(
    "message",
    [
        ("Mend", REVIEWER),
        ("Mend", f"Co-authored-by: Copilot Autofix <1+github-advanced-security[bot]{HUB}"),
        ("Mend", f"Co-authored-by: cubic-dev-ai[bot] <1+cubic-dev-ai[bot]{HUB}"),
        ("Mend", f"Co-authored-by: gemini-code-assist[bot] <1+gemini-code-assist[bot]{HUB}"),
        ("Add (#1)", "* Add", "* Mend", REVIEWER, DIVIDER, f"{DANA}\n{REVIEWER}"),
        ("Apply suggestions from code review", DEVIN),
        ("Update src/a.py", DEVIN),
    ],
)
def test_suggested(message):
    assert tier(DEV, *message) is Tier.SUGGESTED
