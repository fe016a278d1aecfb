"""The entry point. What runs on every commit and every edit gets here with few imports."""

import gc
import os
import sys

from mcss_gate.githooks.scripts import PROBE_VARIABLE
from mcss_gate.version import __version__


def run() -> None:
    argv = sys.argv[1:]
    if argv[:1] in (["hook"], ["scan"]) and (folder := os.environ.get(PROBE_VARIABLE)):
        # `doctor` is checking that git reaches the gate. Failing stops the rest of the hook.
        with open(os.path.join(folder, "reached"), "a", encoding="utf-8") as record:
            record.write(f"{__version__}\n")
        sys.exit(f"mcss-gate: nothing was checked, because {PROBE_VARIABLE} is set")
    gc.disable()  # imports make many objects, and no garbage
    if (argv[:1] == ["hook"] or "--staged" in argv) and _is_done_without_a_scan(argv):
        gc.freeze()
        return
    if argv[:2] == ["agent", "hook"] and "--help" not in argv:
        from mcss_gate.agents.hook import run_hook

        run_hook(argv[2:])
        gc.freeze()
        return
    from mcss_gate.cli import dispatch

    dispatch.run()


def _is_done_without_a_scan(argv: list[str]) -> bool:
    from mcss_gate.githooks import no_python

    if (call := no_python.plain_call(argv)) is None:
        return False
    stage, words, options = call
    if (said := no_python.verdict(stage, words)) is not None:
        sys.stdout.write(said)
        return True
    from mcss_gate.githooks import handover

    if argv == ["hook", "--stage", "pre-commit"]:
        return handover.leave_all()
    if stage != "prepare-commit-msg" or not words:
        return False
    if handover.is_all_left():
        return True
    found = handover.take_trailers((options.get("--keyring"), options.get("--service")))
    if found:
        from mcss_gate.githooks import trailers

        return trailers.try_adding(words[0], found)
    return found is not None
