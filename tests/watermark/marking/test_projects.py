"""A project's own checks find nothing new after marking: a slice of `benchmarks.projects`."""

import shutil
from pathlib import Path

import pluggy
import pytest

from benchmarks import projects
from benchmarks.common import MODEL, seeded_keyring
from mcss_gate import SourceError, embed, embed_markdown
from tests.support import KEYRING, gate

SAMPLE = (Path(__file__).parent / "typed_sample.txt").read_text()
# Each variable is on a line that has no room at 88 columns.
WIDE = "def f(a):\n" + "".join(f"    v{n} = a\n    a(v{n}, '{'x' * 75}')\n" for n in range(9))


def marked_by_many_keys(source, **how):
    return {embed(source, seeded_keyring(seed), MODEL, **how).source for seed in range(10)}


@pytest.mark.integration
def test_a_real_package_draws_no_new_complaint(tmp_path):
    root = tmp_path / "pluggy"
    shutil.copytree(Path(pluggy.__file__).parent, root / "src" / "pluggy")
    checks, styles = ["mypy", "ruff", "ruff_format"], ["full", "pep8"]
    rows, new = projects.compare(projects.Project(root), tmp_path, checks, styles, range(1))
    assert new == []
    assert all(files_marked > 3 for _, _, files_marked, *_ in rows)


def test_code_that_is_clean_only_as_it_is_spelled_stays_clean(tmp_path):
    (tmp_path / "original.py").write_text(SAMPLE)
    for style in ("pep8", "full"):
        for number, text in enumerate(marked_by_many_keys(SAMPLE, style=style)):
            assert text != SAMPLE
            (tmp_path / f"{style}_{number}.py").write_text(text)
    project = projects.Project(tmp_path)
    assert not projects.mypy(project)
    assert {name[:4] for name in projects.ruff_format(project)} == {"full"}
    findings = [each.split() for each in projects.ruff(project)]
    before = {rule for name, rule in findings if name == "original.py"}
    assert {rule for name, rule in findings if name.startswith("pep8")} <= before
    assert {rule for name, rule in findings if name.startswith("full")} - before


def test_a_typed_script_keeps_only_the_signatures_that_are_compared(tmp_path):
    source = (Path(__file__).parent / "typed_script.txt").read_text()
    texts = marked_by_many_keys(source, script=True)
    for number, text in enumerate([source, *texts]):
        (tmp_path / f"script_{number}.py").write_text(text)
    assert not projects.mypy(projects.Project(tmp_path))
    assert any("def alone(self, height: int" not in text for text in texts)


def test_the_line_length_comes_from_the_flag_or_the_project(tmp_path):
    def run(*flags):
        (tmp_path / "a.py").write_text(WIDE)
        return gate("embed", "a.py", "--model=gpt4", "--style=pep8", *flags, cwd=tmp_path)

    def text_after(*flags):
        done = run(*flags)
        assert done.returncode == 0
        assert done.stderr == ""
        return (tmp_path / "a.py").read_text()

    assert text_after() == WIDE
    assert text_after("--line-length=100") != WIDE
    (tmp_path / "ruff.toml").write_text("line-length = 100")
    assert text_after() != WIDE
    assert text_after("--line-length=88") == WIDE
    assert run("--line-length=0").returncode == 2
    assert (tmp_path / "a.py").read_text() == WIDE
    (tmp_path / "ruff.toml").write_text("line-length = ")
    assert "ruff.toml: not valid TOML" in run().stderr


def test_an_answer_takes_a_line_length_too():
    answer = f"```python\n{WIDE}```\n"
    assert embed_markdown(answer, KEYRING, "gpt4", style="pep8").text == answer
    assert embed_markdown(answer, KEYRING, "gpt4", style="pep8", line_length=100).text != answer


@pytest.mark.parametrize(
    ("source", "name", "files"),
    [
        ("def f():\n    g([])\n", "__init__.py", {}),
        ("def f():\n    n = g()\n    return n\n", "a.py", {"a.pxd": ""}),
        (
            "def f():\n    raise Bug('no way')\n",
            "a.py",
            {".coveragerc": "[report]\nexclude_also =\n    raise Bug\n"},
        ),
        (
            "def f():\n    trace = g()\n    if trace:\n        g()\n",
            "a.py",
            {"pyproject.toml": "[tool.coverage.report]\nexclude_lines = ['if trace:']"},
        ),
        (
            "def f(a):\n    a.b = 'x' if g() and a else 'y'\n",
            "a.py",
            {"setup.cfg": "[coverage:report]\nfail_under = 100\n"},
        ),
        ("def f(a):\n    return g(a)\n", "a.py", {"mypy.ini": "[mypy]\nstrict = true\n"}),
    ],
)
def test_what_lies_around_a_file_protects_it(tmp_path, source, name, files):
    assert marked_by_many_keys(source, path=tmp_path / "b.py") != {source}
    for other, text in files.items():
        (tmp_path / other).write_text(text)
    assert marked_by_many_keys(source, path=tmp_path / name) == {source}


def test_an_empty_git_folder_above_the_files_is_no_repository(tmp_path):
    (tmp_path / ".git").mkdir()
    (folder := tmp_path / "project" / "src").mkdir(parents=True)
    (folder / "a.py").write_text(SAMPLE)
    assert gate("embed", "src", "--model=gpt4", cwd=folder.parent).returncode == 0
    assert (folder / "a.py").read_text() != SAMPLE


def test_a_copy_of_a_submodule_is_no_repository(tmp_path):
    (folder := tmp_path / "vendor").mkdir()
    (folder / ".git").write_text("gitdir: ../.git/modules/vendor\n")
    (folder / "a.py").write_text(SAMPLE)
    assert gate("embed", ".", "--model=gpt4", cwd=tmp_path).returncode == 0
    assert (folder / "a.py").read_text() != SAMPLE


def test_syntax_that_this_python_lacks_gets_the_remedy():
    with pytest.raises(SourceError, match=r"line 2: .*run mcss-gate on a Python that knows it"):
        embed("x = 1\nx ??= 2\n", KEYRING, "gpt4")
