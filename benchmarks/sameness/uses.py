"""The ways in which a user runs the gate on a scenario. Each writes its files into `out`."""

import json
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from benchmarks.sameness.machine import Machine, Output

_FORMATS = ("text", "json", "sarif", "github", "markdown", "gitlab")
_REPORTS = [f"--report={name}=../out/report.{name}" for name in _FORMATS]
_MESSAGE = "../out/message"
_NULL = "0" * 40


def output_of(use: str, machine: Machine) -> Output:
    out = machine.home / "out"
    out.mkdir()
    output = USES[use](machine)
    files = sorted(file for file in out.rglob("*") if file.is_file())
    output |= {str(file.relative_to(out)): file.read_bytes() for file in files}
    shutil.rmtree(out)
    return output


def _gate(*words: str) -> Callable[[Machine], Output]:
    return lambda machine: machine.python("mcss-gate", *words)


def _audit(*options: str) -> Callable[[Machine], Output]:
    return _gate("audit", "../hub.git", "--output", "../out", *options)


def _tip(machine: Machine, branch: str) -> str:
    return (machine.home / "hub.git/refs/heads" / branch).read_text().strip()


@contextmanager
def _uncommitted(machine: Machine) -> Iterator[None]:
    """The whole change is in the index, and topic is where main is."""
    branch = machine.home / "shop/.git/refs/heads/topic"
    branch.write_text(_tip(machine, "main"))
    yield
    branch.write_text(_tip(machine, "topic"))


def _staged(machine: Machine, *words: str) -> Output:
    with _uncommitted(machine):
        return machine.python("mcss-gate", *words, *_REPORTS)


def _message_hook(machine: Machine, stage: str) -> Output:
    machine.git("log", "-1", "--format=%B", f"--output={_MESSAGE}")
    return _staged(machine, "hook", "--stage", stage, _MESSAGE)


def _pre_push(machine: Machine) -> Output:
    refs = f"refs/heads/topic {_tip(machine, 'topic')} refs/heads/topic {_NULL}\n"
    words = "hook", "--stage", "pre-push", "origin", *_REPORTS
    return machine.python("mcss-gate", *words, stdin=refs)


def _pre_receive(machine: Machine) -> Output:
    refs = f"{_NULL} {_tip(machine, 'topic')} refs/heads/topic\n"
    words = "hook", "--stage", "pre-receive", *_REPORTS
    return machine.python("mcss-gate", *words, cwd="origin.git", stdin=refs, GIT_DIR=".")


def _action(machine: Machine, event: str = "pull_request", **inputs: str) -> Output:
    base, head = _tip(machine, "main"), _tip(machine, "topic")
    payload = {
        "pull_request": {
            "pull_request": {"base": {"sha": base, "ref": "main"}, "head": {"sha": head}}
        },
        "push": {"ref": "refs/heads/topic", "before": _NULL, "after": head},
    }.get(event, {})
    home, out = machine.home, machine.home / "out"
    (home / "event").write_text(json.dumps(payload | {"repository": {"default_branch": "main"}}))
    output = machine.python(
        str(machine.checkout / "hooks/action_entry.py"),
        GITHUB_EVENT_NAME=event,
        GITHUB_EVENT_PATH=str(home / "event"),
        GITHUB_SHA=head,
        GITHUB_WORKSPACE=str(home / "shop"),
        GITHUB_OUTPUT=str(out / "outputs"),
        GITHUB_STEP_SUMMARY=str(out / "summary"),
        RUNNER_TEMP=str(out),
        MCSS_GATE_KEYRING="",
        INPUT_KEYRING=(home / "keyring.yaml").read_text() if machine.env else "",
        **inputs,
    )
    # The only masks: the eight random letters of the reports' folder, and the outputs' delimiter.
    if (out / "outputs").exists():
        text = (out / "outputs").read_bytes()
        for folder in list(out.glob(f"mcss-gate-{'?' * 8}")):
            text = text.replace(bytes(folder), bytes(folder.rename(out / "mcss-gate-RANDOM")))
        if delimiter := re.search(rb"<<([0-9a-f]{32})\n", text):
            text = text.replace(delimiter[1], b"RANDOM")
        (out / "outputs").write_bytes(text)
    return output


def _git_commit(machine: Machine) -> Output:
    hooks = f"core.hooksPath={machine.checkout}/hooks"
    with _uncommitted(machine):
        output = machine.attempt("-c", hooks, "commit", "--message", "Add a feature")
    message = machine.home / "shop/.git/COMMIT_EDITMSG"
    return output | ({"message": message.read_bytes()} if message.exists() else {})


def _git_push(machine: Machine) -> Output:
    """It may change the remote, so it is a scenario's last use."""
    hooks = f"core.hooksPath={machine.checkout}/hooks"
    return machine.attempt(
        "-c", hooks, "push", f"--receive-pack=git -c '{hooks}' receive-pack", "origin", "topic"
    )


USES: dict[str, Callable[[Machine], Output]] = {
    "staged": lambda machine: _staged(machine, "scan", "--staged"),
    "range": _gate("scan", "--range", "main..topic", *_REPORTS),
    "pre-push": _pre_push,
    "pre-receive": _pre_receive,
    "tree": _gate("scan", *_REPORTS),
    "action": _action,
    "audit": _audit(),
    "audit-declared": _audit("--declared"),
    "audit-history": _audit("--history"),
    "audit-declared-history": _audit("--declared", "--history"),
    "audit-no-watermarks": _audit("--declared", "--no-watermarks"),
    "commit": _gate("scan", "--commit", "topic", *_REPORTS),
    "pre-commit": lambda machine: _staged(machine, "hook"),
    "commit-msg": partial(_message_hook, stage="commit-msg"),
    "prepare-commit-msg": partial(_message_hook, stage="prepare-commit-msg"),
    "action-push": partial(_action, event="push"),
    "action-schedule": partial(_action, event="schedule"),
    "action-lenient": partial(_action, INPUT_ON_MISSING_KEY="pass", INPUT_SARIF_SCOPE="tree"),
    "baseline": _gate("baseline", "--output", "../out/baseline.yaml"),
    "doctor": _gate("doctor"),
    "doctor-json": _gate("doctor", "--format", "json"),
    "git-commit": _git_commit,
    "git-push": _git_push,
}
