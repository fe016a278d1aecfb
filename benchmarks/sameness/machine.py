"""A user's machine with one checkout installed, and with nothing of the real user's."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from benchmarks.sameness.material import NOW

Output = dict[str, bytes]
"""The exit status, both streams and each file that was written, by name."""

_SETTINGS = {
    "LC_ALL": "C.UTF-8",
    "TZ": "UTC",
    "OPENBLAS_NUM_THREADS": "1",  # threads do not survive a fork
    "GIT_CONFIG_NOSYSTEM": "1",
    "GIT_TEMPLATE_DIR": "",
    **{
        f"GIT_{role}_{field}": value
        for role in ("AUTHOR", "COMMITTER")
        for field, value in (
            ("NAME", "Ada"),
            ("EMAIL", "ada@example.com"),
            ("DATE", f"{NOW} +0000"),
        )
    },
}


class Machine:
    def __init__(self, checkout: Path, home: Path, own: Path) -> None:
        """Two machines take turns in one `home`, so that their reports hold the same paths."""
        self.checkout, self.home, self._own = checkout, home, own
        self.env: dict[str, str] = {}
        """What the present scenario adds to the environment."""
        own.mkdir(parents=True)
        command = own / "mcss-gate"
        command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m mcss_gate "$@"\n')
        command.chmod(0o755)
        self._base = _SETTINGS | {
            "PATH": f"{own}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(checkout),
            "HOME": str(home),
            "MCSS_GATE_CACHE_DIR": str(own / "cache"),
            "MCSS_GATE_RECEIPTS": str(home / "store/receipts.sqlite"),
        }
        self._server = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("server.py"), checkout, own, str(NOW)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._base,
            text=True,
            bufsize=1,
        )

    def close(self) -> None:
        self._server.communicate()

    def python(self, *argv: str, cwd: str = "shop", stdin: str = "", **env: str) -> Output:
        """Runs `mcss-gate` or a script, in a fork of the server."""
        (self._own / "stdin").write_text(stdin)
        request = {"argv": argv, "cwd": str(self.home / cwd), "env": self.env | env}
        print(json.dumps(request), file=self._server.stdin)
        if not (status := self._server.stdout.readline()):
            raise RuntimeError(f"the server for {self.checkout} has stopped")
        streams = {name: (self._own / name).read_bytes() for name in ("stdout", "stderr")}
        return {"status": status.encode()} | streams

    def attempt(self, *arguments: str, cwd: str = "shop", stdin: str = "") -> Output:
        """Runs git. A hook that it calls starts a new Python, with the real clock."""
        done = subprocess.run(
            ["git", *arguments],
            cwd=self.home / cwd,
            env=self._base | self.env,
            input=stdin.encode(),
            capture_output=True,
            check=False,
        )
        return {"status": b"%d\n" % done.returncode, "stdout": done.stdout, "stderr": done.stderr}

    def git(self, *arguments: str, cwd: str = "shop", stdin: str = "") -> str:
        """Runs git, which must succeed."""
        done = self.attempt(*arguments, cwd=cwd, stdin=stdin)
        if int(done["status"]):
            raise RuntimeError(f"git {arguments[0]}: {done['stderr'].decode()}")
        return done["stdout"].decode().strip()
