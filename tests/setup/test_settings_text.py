"""A hook manager's settings are added to in any format, and nothing else in them changes."""

import pytest

from mcss_gate.githooks.managers import parse_settings
from mcss_gate.setup.hooks.settings_text import with_addition


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".yml", ""),
        (".yml", "repos: []\n"),
        (".yml", "repos:\n"),
        (".yml", "repos:\r\n  - a # kept\r\nc: |\r\n  d"),
        (".yml", "repos:\n- |\n  a\n\nb: 1"),
        (".json", "{}"),
        (".jsonc", '{\r\n\t// kept\r\n\t"repos": [{"a": 1},],\r\n}'),
        (".toml", ""),
        (".toml", "# kept\n[[repos]]\na = 1\n\n[other]\nb = 2\n"),
        (".toml", "repos = [{a = 1}] # kept\n"),
    ],
)
def test_a_list_is_added_to_in_any_layout(suffix, text):
    old = parse_settings(text, suffix) or {}
    new_text = with_addition(text, ["repos"], [{"new": 1}], suffix)
    assert parse_settings(new_text, suffix) == old | {
        "repos": [*(old.get("repos") or ()), {"new": 1}]
    }
    assert new_text.count("kept") == text.count("kept")


@pytest.mark.parametrize(
    "text", ['{"repos": [1]}', "repos: 3\n", "repos: &a\n- 1\nb: *a\n", "a: ["]
)
def test_yaml_that_would_change_otherwise_is_refused(text):
    assert with_addition(text, ["repos"], [{"new": 1}]) is None
