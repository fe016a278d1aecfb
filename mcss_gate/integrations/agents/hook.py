"""Keep scripts that call the 1.2 entry point working. The code is in `mcss_gate.agents`."""

from mcss_gate.agents.hook import run_hook

__all__ = ["run_hook"]
