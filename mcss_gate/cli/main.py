"""The entry point. What runs on every commit and every edit gets here with few imports."""

import gc
import sys


def run() -> None:
    argv = sys.argv[1:]
    if argv[:1] in (["hook"], ["scan"]):
        from mcss_gate.cli import no_python

        if (said := no_python.verdict(argv)) is not None:
            sys.stdout.write(said)
            return
    gc.disable()  # imports make many objects, and no garbage
    if argv[:2] == ["agent", "hook"] and "--help" not in argv:
        from mcss_gate.integrations.agents.hook import run_hook

        run_hook(argv[2:])
        gc.freeze()
        return
    from mcss_gate.cli import dispatch

    dispatch.run()
