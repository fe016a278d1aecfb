"""Keep copies of the 1.2 entry script working. The Action's code is in `mcss_gate.ci`."""

from mcss_gate.ci.run import main

__all__ = ["main"]
