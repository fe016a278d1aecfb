"""The comparison of two checkouts notices a changed report, and nothing else."""

import shutil
import sys

import pytest

from tests.support import PROJECT, run

SENTENCE = "Code carries a language model's watermark."


def compare(checkout):
    options = "--only", "runs", "--cases", "^cross/watermark/block/plain/action$"
    return run(sys.executable, "-m", "benchmarks.sameness", checkout, *options, cwd=PROJECT)


@pytest.mark.integration
def test_a_changed_word_is_the_only_difference_from_a_copy(tmp_path):
    for name in ("mcss_gate", "hooks"):
        shutil.copytree(PROJECT / name, tmp_path / name)
    same = compare(tmp_path)
    assert same.returncode == 0, same.text
    assert "| all | 1 | 0 | 1 | 0 | 0 | 0 | open |" in same.stdout

    for file in (tmp_path / "mcss_gate").rglob("*.py"):
        if SENTENCE in (text := file.read_text()):
            file.write_text(text.replace(SENTENCE, SENTENCE.replace("carries", "has")))
    changed = compare(tmp_path)
    assert changed.returncode == 1, changed.text
    assert "Code has a language model's watermark." in changed.stdout
    assert changed.stdout.endswith("/action: mcss-gate-RANDOM/mcss-gate.sarif\n")
