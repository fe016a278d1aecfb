"""A process that runs one checkout's commands, each in a fork, so that imports are paid once.

python -P server.py CHECKOUT STREAMS NOW

A line of JSON asks for a command, and a line gives its exit status. Its input and output are
files in the folder STREAMS. Its clock stands at NOW, in seconds.
"""

import contextlib
import datetime
import gc
import json
import marshal
import os
import runpy
import signal
import sys
import time
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from types import CodeType
from typing import Any

import jinja2

import mcss_gate

PATIENCE_SECONDS = 120


def stop_clock(seconds: float) -> None:
    class Stopped(datetime.datetime):
        @classmethod
        def now(cls, tz: datetime.tzinfo | None = None) -> "Stopped":
            return cls.fromtimestamp(seconds, tz)

    datetime.datetime = Stopped
    time.time = lambda: seconds


def keep_templates(folder: Path) -> None:
    """Compiling its page would be half of each small audit's time."""
    compile_template = jinja2.Environment.compile

    def compile_once(environment: jinja2.Environment, source: str, *more: Any) -> CodeType:
        file = folder / sha256(repr((source, more)).encode()).hexdigest()
        if not file.exists():
            file.write_bytes(marshal.dumps(compile_template(environment, source, *more)))
        return marshal.loads(file.read_bytes())

    jinja2.Environment.compile = compile_once


def serve(streams: Path) -> None:
    """Each fork lists what it imported, and the next finds that imported already."""
    tried = set(sys.modules)
    for line in sys.stdin:
        (streams / "modules").write_text("")
        if (child := os.fork()) == 0:
            return run(json.loads(line), streams)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        for name in (streams / "modules").read_text().split():
            if name not in tried:
                tried.add(name)
                with contextlib.suppress(ImportError):
                    import_module(name)
        gc.freeze()
        print(status, flush=True)


def run(request: dict[str, Any], streams: Path) -> None:
    signal.alarm(PATIENCE_SECONDS)
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        with open(streams / name, "wb" if number else "rb") as file:
            os.dup2(file.fileno(), number)
    os.chdir(request["cwd"])
    os.environ.update(request["env"])
    sys.argv = request["argv"]
    try:
        if sys.argv[0] == "mcss-gate":
            runpy.run_module("mcss_gate", run_name="__main__")
        else:
            runpy.run_path(sys.argv[0], run_name="__main__")
    finally:
        (streams / "modules").write_text(" ".join(sys.modules))


if __name__ == "__main__":
    if not Path(mcss_gate.__file__).is_relative_to(sys.argv[1]):
        sys.exit(f"{sys.argv[1]} is not a checkout of mcss-gate")
    stop_clock(float(sys.argv[3]))
    keep_templates(Path(sys.argv[2]))
    serve(Path(sys.argv[2]))
