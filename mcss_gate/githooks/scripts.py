"""The shell code through which git's hooks call the gate. It names no path of one machine."""

import os

STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push")
HEADER = "#!/bin/sh\n# Written by `mcss-gate setup`. `mcss-gate setup --undo` takes it out.\n"
PROBE_VARIABLE = "MCSS_GATE_PROBE"
"""`doctor` sets this to a folder. A hook that reaches the gate leaves a file there and fails."""
USER_HOOKS = "hooks.before-mcss-gate"
"""The folder, beside git's `hooks`, that keeps the hooks whose place our scripts have taken.

They keep their names there, and the folder is as deep as `hooks`, so relative paths still work.
"""
FORWARDING_FOLDERS = ".local/share/mcss-gate/hooks"
"""The folder, below the user's home, with a folder of forwarding hooks for each clone."""

_USUAL_HOOKS = (
    *STAGES,
    *("applypatch-msg", "pre-applypatch", "post-applypatch", "pre-merge-commit", "post-commit"),
    *("pre-rebase", "post-checkout", "post-merge", "post-rewrite", "pre-auto-gc"),
)
# These run very often, or change what git does merely by existing.
_RARE_HOOKS = (
    *("reference-transaction", "post-index-change", "push-to-checkout", "sendemail-validate"),
    *("pre-receive", "update", "proc-receive", "post-receive", "post-update"),
    *("p4-changelist", "p4-prepare-changelist", "p4-post-changelist", "p4-pre-submit"),
)
_CALL = (
    'PATH="$HOME/.local/share/mcss-gate/bin:$PATH"; if command -v mcss-gate >/dev/null; '
    "then mcss-gate hook --stage {stage}{arguments}; else {fallback}; fi"
)
_NOT_INSTALLED = "echo mcss-gate is not installed, so this was not checked. >&2"

# A hook may look for helpers beside itself, so each of those gets a link in its new folder.
_FIND_MOVED_HOOK = """\
hooks=$(dirname "$0")
hook=$hooks/../{folder}/${{0##*/}}
[ -e "$hook" ] || hook=$hooks/../{folder}/{stage}
[ ! -x "$hook" ] || for file in "$hooks"/* "$hooks"/.[!.]*; do
    case ${{file##*/}} in *.sample | *.legacy | *.old | {stages}) continue ;; esac
    [ ! -e "$file" ] || [ -e "${{hook%/*}}/${{file##*/}}" ] ||
        MSYS=winsymlinks ln -s "../hooks/${{file##*/}}" "${{hook%/*}}/" 2>/dev/null
done
"""
_FIND_FORWARDED_HOOK = """\
hooks=$(git config --path --get-all core.hooksPath | grep -vF {folder} | tail -n 1)
hook=${{hooks:-$(git rev-parse --git-common-dir)/hooks}}/{name}
"""
_RUN_BOTH = """\
[ -n "${probe}" ] || [ ! -x "$hook" ] || "$hook" "$@" || exit
{call}
"""
# Git LFS installs its own pre-push hook only where there is none, and does not say when it cannot.
_RUN_BOTH_BEFORE_PUSH = """\
refs=$(cat)
print_refs() {{ [ -z "$refs" ] || printf '%s\\n' "$refs"; }}
[ -n "${probe}" ] || [ ! -x "$hook" ] || print_refs | "$hook" "$@" || exit
print_refs | ({call}) || exit

# This file takes the place of the hook by which Git LFS uploads large files.
command -v git-lfs >/dev/null || exit 0
[ -x "$hook" ] && grep -q '^[^#]*git.lfs pre-push' "$hook" && exit 0
[ -d "$(git rev-parse --git-common-dir)/lfs" ] || git config lfs.storage >/dev/null || exit 0
print_refs | git lfs pre-push "$@"
"""


def call_at(stage: str, arguments: str = ' "$@"') -> str:
    """Return a line of shell that runs the gate, or says once that it is not installed."""
    fallback = _NOT_INSTALLED if stage in ("pre-commit", "pre-push") else "true"
    arguments = "" if stage == "pre-commit" else arguments
    return _CALL.format(stage=stage, arguments=arguments, fallback=fallback)


def line_for_script(stage: str) -> str:
    """Return the shell code that runs the gate at the top of somebody else's hook."""
    if stage != "pre-push":
        return f"({call_at(stage)}) || exit\n"
    return (
        f"""pushed_refs=$(cat); printf %s "$pushed_refs" | ({call_at(stage)}) || exit\n"""
        '[ -z "$pushed_refs" ] || exec <<PUSHED_REFS\n$pushed_refs\nPUSHED_REFS\n'
    )


def config_hook_name(stage: str) -> str:
    return f"mcss-gate-{stage}"


def config_hook_command(stage: str) -> str:
    """Return a value for `hook.NAME.command`. Git appends the hook's arguments to it."""
    return f"gate() {{ {call_at(stage)}; }}; gate"


def plain_script(stage: str) -> bytes:
    """Return the script for git's `hooks` folder. It first runs the hook that it replaced."""
    find = _FIND_MOVED_HOOK.format(folder=USER_HOOKS, stage=stage, stages=" | ".join(STAGES))
    return f"{HEADER}{find}{_run_both(stage)}".encode()


def forwarding_script(name: str, runs_gate: bool) -> bytes:
    """Return a script that runs the hook which git would run without our `core.hooksPath`."""
    find = _FIND_FORWARDED_HOOK.format(folder=FORWARDING_FOLDERS, name=name)
    run = _run_both(name) if runs_gate else '[ ! -x "$hook" ] || exec "$hook" "$@"\n'
    return f"{HEADER}{find}{run}".encode()


def hooks_to_forward(user_folder: os.PathLike[str]) -> list[str]:
    rare = (name for name in _RARE_HOOKS if os.path.exists(os.path.join(user_folder, name)))
    return [*_USUAL_HOOKS, *rare]


def always_runs_gate(script: bytes, stage: str) -> bool:
    """Return whether this is one of our unedited scripts, including that of version 1.2."""
    released = f"{HEADER}{call_at(stage)}\n".encode()
    return script in (plain_script(stage), forwarding_script(stage, True), released)


def _run_both(stage: str) -> str:
    template = _RUN_BOTH_BEFORE_PUSH if stage == "pre-push" else _RUN_BOTH
    return template.format(probe=PROBE_VARIABLE, call=call_at(stage))
