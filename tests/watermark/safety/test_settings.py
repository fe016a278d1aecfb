import pytest

from mcss_gate.errors import MarkingError
from mcss_gate.watermark.safety.settings import settings_for

RUFF, BLACK = "[tool.ruff]\nline-length = {}\n", "[tool.black]\nline-length = {}\n"


def settings_in(root, files, **how):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return settings_for(root / "a" / "b" / "new.py", **how)


@pytest.mark.parametrize(
    ("files", "lengths"),
    [
        ({}, (88, 88)),
        ({"pyproject.toml": RUFF.format(100)}, (100, 100)),
        ({"pyproject.toml": "[tool.black]\nline_length = '79'"}, (79, 79)),
        ({"pyproject.toml": RUFF.format(120) + BLACK.format(100)}, (100, 120)),
        ({"pyproject.toml": RUFF.format(120) + "[tool.black]"}, (88, 120)),
        ({"pyproject.toml": "[tool.ruff]\n" + BLACK.format(100)}, (100, 100)),
        ({"pyproject.toml": RUFF.format(100), "ruff.toml": "line-length = 70"}, (70, 70)),
        ({".ruff.toml": "line-length = 60", "ruff.toml": "line-length = 70"}, (60, 60)),
        ({"pyproject.toml": RUFF.format(100), "a/pyproject.toml": "[project]"}, (100, 100)),
        ({"pyproject.toml": RUFF.format(100), "a/ruff.toml": ""}, (88, 88)),
        (
            {"pyproject.toml": RUFF.format(99), "a/ruff.toml": "extend = '../pyproject.toml'"},
            (99, 99),
        ),
        ({"ruff.toml": "extend = 'ruff.toml'"}, (88, 88)),
        ({"pyproject.toml": BLACK.format(100), "a/.git/HEAD": ""}, (88, 88)),
        ({"ruff.toml": "lint.pycodestyle.max-line-length = 120"}, (88, 88)),
        ({"ruff.toml": "lint.pycodestyle.max-line-length = 79"}, (79, 88)),
    ],
)
def test_the_line_length_is_the_one_that_the_projects_tools_use(tmp_path, files, lengths):
    found = settings_in(tmp_path, files)
    assert (found.line_length, found.join_length, found.problems) == (*lengths, ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("line-length = {{ width }}", "not valid TOML"),
        ("line-length = 'wide'", "line-length is not a whole number"),
        ("extend = 'gone.toml'", "gone.toml"),
    ],
)
def test_settings_that_cannot_be_read_are_named_and_passed_over(tmp_path, text, cause):
    found = settings_in(tmp_path, {"ruff.toml": text})
    assert found.line_length == 88
    assert cause in found.problems[0]


def test_the_caller_overrides_the_project(tmp_path):
    assert settings_in(tmp_path, {"ruff.toml": "line-length = 70"}, line_length=99)[:2] == (99, 99)
    with pytest.raises(MarkingError, match="above 0"):
        settings_for(None, 0)
