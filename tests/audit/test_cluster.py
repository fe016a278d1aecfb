"""A real Dask scheduler with two worker processes, on loopback."""

import json
import os
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest

from tests.audit.conftest import audit
from tests.receipts.samples import AGENTS
from tests.support import APPS, GATE, Repo, gate, marked

pytestmark = pytest.mark.integration

# Stands in for git on the workers. While the file `armed` is there, one call kills its worker.
GIT = """#!/bin/sh
case "$*" in *"/r3 "*) rm {folder}/armed 2>/dev/null && kill -9 $PPID ;; esac
exec {git} "$@"
"""


@pytest.fixture
def cluster(tmp_path):
    """Its workers have no keyring and no receipts."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/git").write_text(GIT.format(folder=tmp_path, git=shutil.which("git")))
    (tmp_path / "bin/git").chmod(0o755)
    env = os.environ | {"MCSS_GATE_KEYRING": "", "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
    file = tmp_path / "scheduler.json"
    local = ["--host=127.0.0.1", f"--scheduler-file={file}", "--no-dashboard"]
    local += ["--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen([GATE.with_name("dask"), *words, *local], env=env, cwd="/")
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port=0")
        workers = [start("worker", "--nthreads=1", "--no-nanny") for _ in range(2)]
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"], workers


def test_the_report_equals_the_local_one_also_when_a_worker_is_killed(tmp_path, cluster, store):
    address, workers = cluster
    gate("record", "-", "--model", "m1", stdin=AGENTS, cwd=tmp_path)
    for number in range(8):
        repo = Repo(tmp_path / f"clones/r{number}")
        repo.commit({"a.py": marked(number, "gpt4" if number else "seq"), "b.py": APPS[number]})
        repo.commit({"c.py": AGENTS}, "Add\n\nAssisted-by: codex:m1")
        repo.commit({"a.py": None} if number % 3 else {})
    arguments = ("clones", "missing", "--history", "--declared", "--no-cache")
    local = audit(tmp_path, *arguments).report
    assert len(local["findings"]) == len(local["receipts"]) == len(local["declared"]) == 8
    assert audit(tmp_path, *arguments, "--scheduler", address).report == local
    (tmp_path / "armed").touch()
    assert audit(tmp_path, *arguments, "--scheduler", address).report == local
    assert [worker.poll() for worker in workers].count(-9) == 1
