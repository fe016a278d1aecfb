"""Installed as users will, outside the checkout, and on each Python."""

import glob
import itertools
import json
import os
import re
import shutil
import sys

import pytest

from tests.support import APPS, GATE, PLAIN, PROJECT, Repo, marked, run

pytestmark = pytest.mark.integration

UV = GATE.with_name("uv")
VERSIONS = ("3.11", "3.12", "3.13")


def must(*command, **how):
    done = run(*command, **how)
    assert done.returncode == 0, done.text
    return done.stdout


def python(version):
    pyenv = os.environ.get("PYENV_ROOT") or os.path.expanduser("~/.pyenv")
    candidates = [
        *glob.glob(f"{pyenv}/versions/{version}.*/bin/python"),
        shutil.which(f"python{version}"),
    ]
    assert candidates[0], f"these tests need Python {version}, in pyenv or on the PATH"
    return candidates[0]


def install(interpreter, folder, requirement):
    must(interpreter, "-m", "venv", folder)
    must(folder / "bin/python", "-m", "pip", "install", "--quiet", requirement)
    return folder / "bin/mcss-gate"


def test_from_a_git_url_the_main_job_runs_in_a_small_environment(tmp_path, published):
    program = install(sys.executable, tmp_path / "env", f"git+{published.path.as_uri()}")
    files = (file for file in (tmp_path / "env").rglob("*") if not file.is_symlink())
    assert sum(file.stat().st_size for file in files) < 250 << 20
    repo = Repo(tmp_path / "repo")
    assert f"repo: {published.path}" in must(program, "init", cwd=repo.path)
    repo.write({"a.py": PLAIN})
    must(program, "embed", "a.py", "--model", "gpt4", cwd=repo.path)
    repo.commit({})
    for command in (["scan"], ["audit", ".", "--output", tmp_path / "out"]):
        assert run(program, *command, cwd=repo.path).returncode == 1
    assert "needs the service extra" in run(program, "serve").stderr
    must(program, "demo")


def test_from_a_wheel_each_python_reads_the_others_marks(tmp_path, published):
    must(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, published.path)
    [wheel] = tmp_path.glob("*.whl")
    programs = {v: install(python(v), tmp_path / v, wheel) for v in VERSIONS}
    code = Repo(tmp_path / "code")
    sources = {f"{number}.py": text for number, text in enumerate(APPS)}
    for version, program in programs.items():
        code.write({f"{version}/{name}": text for name, text in sources.items()})
        code.write({f"{version}-sequential.py": PLAIN})
        must(program, "embed", version, "--model=gpt4", cwd=code.path)
        must(program, "embed", f"{version}-sequential.py", "--model=seq", "--script", cwd=code.path)
    reports = [
        must(program, "scan", "--format=json", cwd=code.path) for program in programs.values()
    ]
    assert len(set(reports)) == 1
    assert len(json.loads(reports[0])["findings"]) == len(VERSIONS) * (len(APPS) + 1)
    for version in VERSIONS:
        assert (code.path / version / "0.py").read_text() == marked()
        must(tmp_path / version / "bin/python", "-I", PROJECT / "tests/formats/check_sites.py")


@pytest.mark.parametrize(
    ("version", "platform"),
    list(itertools.product(("3.11", "3.14"), ("linux", "windows", "macos"))),
)
def test_the_base_dependencies_have_wheels(version, platform):
    pins = must(
        *(UV, "pip", "compile", PROJECT / "pyproject.toml", "--only-binary", ":all:"),
        *("--python-version", version, "--python-platform", platform, "--no-python-downloads"),
    )
    curves = re.findall(r"(?m)^(coincurve|cryptography)==", pins)
    assert curves == ["cryptography" if version == "3.14" else "coincurve"]
