"""The benchmark of rewriting by a model, against a scripted one."""

import ast
import json
import os
import sys

import pytest

from benchmarks import rewriting
from mcss_gate.source.fences import python_fences
from tests.agents.model import scripted_model
from tests.support import http_stub

PROGRAM = """limit = int(input())
total = 0
count = 0
largest = 0
squares = []
for number in range(limit):
    square = number * number
    squares.append(square)
    total += square
    if square > largest:
        largest = square
    if number % 2 == 0:
        count += 1
spread = largest - len(squares)
mean = total // limit
print(total, count, spread, mean)
"""
ANEW = """import os
assert "REWRITING_API_KEY" not in os.environ
n = int(input())
s = (n - 1) * n * (2 * n - 1) // 6
print(s, (n + 1) // 2, (n - 1) ** 2 - n, s // n)
"""


@pytest.fixture
def benchmark(tmp_path, monkeypatch, capsys):
    """It changes its process's environment, which is put back."""
    before = dict(os.environ)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def run(url, sources):
        cases = [{"stdin": "9\n"}]
        rows = ({"id": str(n), "source": each, "cases": cases} for n, each in enumerate(sources))
        (tmp_path / "corpus.jsonl").write_text("\n".join(map(json.dumps, rows)))
        options = ["--url", url, "--model", "m", "--answers", str(tmp_path / "answers")]
        monkeypatch.setattr(sys, "argv", ["rewriting", str(tmp_path / "corpus.jsonl"), *options])
        os.environ[rewriting.KEY_VARIABLE] = "dummy-key"
        rewriting.main()
        return capsys.readouterr().out.splitlines()

    yield run
    os.environ.clear()
    os.environ.update(before)


def test_only_rewrites_that_pass_count_and_a_copy_is_told_apart(benchmark):
    rewrites = [
        lambda code: f"Here:\n```python\n# Tidied.\n{ast.unparse(ast.parse(code))}\n```\n",
        lambda code: f"```\n{code}pass\n```",
        lambda code: f"```python\n{code}print()\n```",
        lambda _: ANEW,
    ]

    def step(request, _):
        [shown] = python_fences(request["messages"][0]["content"])
        return rewrites.pop()(shown.code)

    never_asked = ["print(input())\n", PROGRAM + "exit(1)\n"]
    with scripted_model(step) as url:
        report = benchmark(url, [PROGRAM] * 4 + never_asked)
    assert report[0] == "3 of 4 rewrites pass their tests."
    rows = [line.strip("| ").split(" | ") for line in report[4:8]]
    assert {name: counts for name, *counts in ([*row[:2], *row[3:]] for row in rows)} == {
        "None: a copy": ["1", "1", "1"],
        "Up to 10%": ["1", "1", "1"],
        "10% to 30%": ["0", "0", "0"],
        "Over 30%": ["1", "0", "0"],
    }


def test_a_refusal_stops_the_run_and_shows_no_key(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with (
        http_stub(lambda: (401, b"Unknown key dummy-key")) as (url, _),
        pytest.raises(SystemExit, match=r"status 401\): Unknown key KEY$"),
    ):
        rewriting.Rewriter(url, "m", "dummy-key", rewriting.PROMPT, tmp_path).rewrite(PROGRAM)
