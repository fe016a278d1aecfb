"""The shell by which a git hook calls the gate."""

HEADER = "#!/bin/sh\n# Written by `mcss-gate setup`. `mcss-gate setup --undo` takes it out.\n"
# These are shared with a team, so they name no path of one machine.
_CALL = (
    'PATH="$HOME/.local/share/mcss-gate/bin:$PATH"; if command -v mcss-gate >/dev/null; '
    "then mcss-gate hook --stage {stage}{words}; else {instead}; fi"
)
_MISSING = "echo mcss-gate is not installed, so this was not checked. >&2"


def call_at(stage: str, words: str = ' "$@"') -> str:
    """A line of shell. A missing mcss-gate stops nobody, and is told of once for a commit."""
    instead = _MISSING if stage in ("pre-commit", "pre-push") else "true"
    return _CALL.format(stage=stage, words="" if stage == "pre-commit" else words, instead=instead)


def plain_script(stage: str) -> bytes:
    """A hook that runs the gate and nothing else."""
    return f"{HEADER}{call_at(stage)}\n".encode()
