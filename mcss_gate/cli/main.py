"""The entry point. An agent calls its hook very often, so that gets here with few imports."""

import sys


def run() -> None:
    if sys.argv[1:3] == ["agent", "hook"] and "--help" not in sys.argv:
        from mcss_gate.integrations.agents.hook import run_hook

        run_hook(sys.argv[3:])
        return
    from mcss_gate.cli import dispatch

    dispatch.run()
