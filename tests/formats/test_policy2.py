"""A policy of version 2 keeps its meaning."""

import datetime
from pathlib import Path

import pytest

from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.inputs.settings import named_policy

POLICY = named_policy(str(Path(__file__).parent / "policy2/policy.yaml"))
DAY = datetime.date(2026, 7, 1)


def test_its_settings():
    assert (POLICY.threshold, POLICY.least_bits) == (30, 20)
    assert POLICY.since == datetime.date(2026, 6, 1)
    assert (POLICY.keyring, POLICY.service) == ("keys/keyring.yaml", "https://gate.example.com")
    assert POLICY.pushes_notes
    assert POLICY.tolerates_unscanned
    assert POLICY.excludes("third_party/a.py")
    assert Kind.WATERMARK not in POLICY.kinds
    assert list(map(list, POLICY.disclosure)) == [["AI-used-for"], ["*@agents.example.com"]]


def test_its_waivers():
    by_path, by_fingerprint = POLICY.waivers[Kind.RECEIPT]
    assert by_path.condition.holds("src/importer.py", Author("codex", "m"))
    assert (by_path.reason, by_path.expires) == ("Reviewed by legal", datetime.date(2099, 1, 31))
    assert by_fingerprint.fingerprint == "0123456789abcdef" * 2


@pytest.mark.parametrize(
    ("kind", "path", "agent", "model", "action"),
    [
        (Kind.WATERMARK, "a.py", "codex", "gpt-5", "require-disclosure"),
        (Kind.RECEIPT, "a.py", "codex", "gpt-5", "warn"),
        (Kind.DECLARED, "a.py", "codex", "gpt-5", "allow"),
        (Kind.RECEIPT, "src/a.py", "codex", "gpt-5", "block"),
        (Kind.RECEIPT, "src/a.py", "copilot", "openai/gpt-5", "warn"),
        (Kind.DECLARED, "src/a.py", "codex", "roadrunner-2", "warn"),
        (Kind.RECEIPT, "src/a.py", "codex", "roadrunner-2", "block"),
        (Kind.DECLARED, "a.py", "aider", "openrouter/deepseek/deepseek-chat", "block"),
    ],
)
def test_its_rules_names_and_terms(kind, path, agent, model, action):
    author = POLICY.identified(Author(agent, model), DAY)
    assert POLICY.rule_for(kind, path, author).action == action
