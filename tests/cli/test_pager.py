"""Output reaches the terminal whether or not a pager is installed."""

import sys
from types import SimpleNamespace

import pytest

from mcss_gate.cli import pager


@pytest.mark.parametrize("platform", ["linux", "win32"])
@pytest.mark.parametrize(
    ("setting", "shown"), [(None, "text\n"), ("less -R", "text\n"), ("'{}/less' -R", "paged -R\n")]
)
def test_a_missing_pager_loses_no_output(platform, setting, shown, tmp_path, monkeypatch, capfd):
    (tmp_path / "less").write_text('#!/bin/sh\necho paged "$@"\n')
    (tmp_path / "less").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", ".:")  # only the current folder has a `less`
    monkeypatch.delenv("PAGER", raising=False)
    if setting:
        monkeypatch.setenv("PAGER", setting.format(tmp_path))
    terminal = SimpleNamespace(isatty=lambda: True, encoding="utf-8", write=sys.stdout.write)
    monkeypatch.setattr(pager, "sys", SimpleNamespace(platform=platform, stdout=terminal))
    pager.show(["text"], "blame")
    assert capfd.readouterr().out == shown
