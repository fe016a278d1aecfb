"""One run of the Action: mask the keys, judge the event, and tell the runner."""

import json
import os
import re
import secrets
import sys
import tempfile
from collections import Counter
from copy import copy
from pathlib import Path
from typing import Any

from mcss_gate import reports
from mcss_gate.attribution import Kind
from mcss_gate.ci.checkout import fork_url, open_checkout
from mcss_gate.ci.events import brings_no_python, scope_of
from mcss_gate.ci.fetcher import Fetcher, FetchError, Host
from mcss_gate.ci.fork_notes import NoteKeeper
from mcss_gate.ci.judging import judge_scope, whole_tree
from mcss_gate.ci.scope import NothingToScan, Scope
from mcss_gate.ci.upload import upload
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.connection import TOKEN_VARIABLE
from mcss_gate.errors import ConfigError, GateError
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.notices import Notice
from mcss_gate.reports.github import command
from mcss_gate.wiring import Choices

_KEY = re.compile(r"[0-9a-fA-F]{32,}")
_NO_SECRET = (
    "No key or token reached this run. Check that the workflow's secret exists. Pull requests "
    "from forks and from Dependabot get no secrets; the input on-missing-key decides whether "
    "they pass."
)
_NO_PYTHON = "The change brings no Python, so it passes. Its commit messages were not judged."


def main() -> int:
    sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    _hand_over_secrets()
    try:
        if _choice("task", "scan", "keep-notes") == "keep-notes":
            return _keep_notes()
        result, for_sarif = _judge_event()
    except GateError as error:
        result = for_sarif = ScanResult.failed(error)
    _publish(result, for_sarif)
    return result.outcome.exit_status


def _input(name: str) -> str:
    return os.environ.get(f"INPUT_{name.upper().replace('-', '_')}", "").strip()


def _choice(name: str, *valid: str) -> str:
    if (value := _input(name).lower() or valid[0]) not in valid:
        raise ConfigError(f"the input {name} must be {' or '.join(valid)}")
    return value


def _hand_over_secrets() -> None:
    """The runner masks a secret's whole lines, and not a key that is parsed out of one."""
    for name, variable in (("keyring", KEYRING_VARIABLE), ("token", TOKEN_VARIABLE)):
        if value := _input(name):
            os.environ[variable] = value
    keyring = os.environ.get(KEYRING_VARIABLE, "")
    named = (os.environ.get(name, "") for name in re.findall(r"key_env\W+(\w+)", keyring))
    keys = _KEY.findall(" ".join([keyring, *named]))
    spellings = {each for key in keys for each in (key, key.lower(), key.upper())}
    for secret in sorted(spellings | set(os.environ.get(TOKEN_VARIABLE, "").split())):
        print(command("add-mask", secret), flush=True)


def _event() -> Any:
    return json.loads(Path(os.environ["GITHUB_EVENT_PATH"]).read_bytes())


def _keep_notes() -> int:
    keeper = NoteKeeper(
        Path(os.environ["GITHUB_WORKSPACE"]), _input("path"), _input("github-token")
    )
    try:
        return keeper.keep(os.environ["GITHUB_EVENT_NAME"], _event())
    except GateError as error:
        print(command("error", f"No notes were kept: {error}"))
        return 2


def _judge_event() -> tuple[ScanResult, ScanResult]:
    """The verdict, and the result that the SARIF file shows."""
    passes_without_key = _choice("on-missing-key", "fail", "pass") == "pass"
    uploads = _choice("upload-sarif", "false", "true") == "true"
    shows_tree = _choice("sarif-scope", "change", "tree") == "tree"
    workspace = Path(os.environ["GITHUB_WORKSPACE"])
    policy = str(workspace / _input("policy")) if _input("policy") else None
    choices = Choices(service=_input("service") or None, policy=policy, no_cache=True)
    name = os.environ["GITHUB_EVENT_NAME"]
    uploads &= name != "merge_group"  # a queue's branch is gone in minutes
    event = _event()
    checkout, source = open_checkout(workspace, _input("path"), event, _input("github-token"))
    with checkout.with_upstream(Host(Fetcher(checkout, source), fork_url(event))) as repository:
        fetcher = Fetcher(repository, source)
        scope = _scope(name, event, fetcher, policy)
        if isinstance(scope, ScanResult):
            return scope, scope
        shown = result = judge_scope(choices, scope)
        if result.lacks_keys and not passes_without_key:
            result.tolerates_unscanned = False  # whatever the policy's `unscanned` says
        if result.lacks_keys and not (_input("keyring") or _input("token")):
            result.note(_NO_SECRET)
            result.tolerates_unscanned |= passes_without_key
        if uploads or shows_tree:
            try:
                shown = whole_tree(choices, scope, result, repository)
            except GateError as error:
                shown = copy(result)
                shown.errors = [Notice(str(error))]
        if uploads:
            _upload(event, shown, repository.commit(scope.head))
    return result, shown


def _scope(name: str, event: Any, fetcher: Fetcher, policy: str | None) -> Scope | ScanResult:
    """A result where there is no file to judge."""
    try:
        scope = scope_of(name, event, os.environ.get("GITHUB_SHA", ""), fetcher)
    except FetchError as error:
        if not brings_no_python(name, event, fetcher, policy):
            raise
        result, scope = ScanResult.failed(error), NothingToScan(_NO_PYTHON)
        result.tolerates_unscanned = True
    else:
        result = ScanResult()
    if isinstance(scope, Scope):
        return scope
    result.note(scope.reason)
    return result


def _upload(event: Any, tree: ScanResult, commit: str) -> None:
    """Under pull_request_target, GITHUB_REF is a branch that the change is not on."""
    pull = event.get("pull_request")
    ref = f"refs/pull/{pull['number']}/head" if pull else os.environ["GITHUB_REF"]
    try:
        upload(tree, commit, ref, _input("github-token"))
    except GateError as error:
        print(command("warning", str(error)))


def _publish(result: ScanResult, for_sarif: ScanResult) -> None:
    folder = Path(tempfile.mkdtemp(prefix="mcss-gate-", dir=os.environ.get("RUNNER_TEMP")))
    flagged = Counter(each.attribution.kind for each in result.flagged)
    # A pass for lack of a key must not look like a clean scan to later steps.
    is_blind = result.lacks_keys and result.outcome is Outcome.PASS
    outputs = {
        "outcome": Outcome.INCOMPLETE if is_blind else result.outcome,
        "findings": str(flagged[Kind.WATERMARK]),
        "receipts": str(flagged[Kind.RECEIPT]),
        "declared": str(flagged[Kind.DECLARED]),
    }
    for name, shown in (("json", result), ("sarif", for_sarif)):
        outputs[name] = str(folder / f"mcss-gate.{name}")
        Path(outputs[name]).write_text(reports.render(shown, name), encoding="utf-8")
    sys.stdout.write(reports.render(result, "github"))
    _append("GITHUB_STEP_SUMMARY", reports.render(result, "markdown"))
    end = secrets.token_hex(16)
    _append("GITHUB_OUTPUT", "".join(f"{k}<<{end}\n{v}\n{end}\n" for k, v in outputs.items()))


def _append(variable: str, text: str) -> None:
    if file := os.environ.get(variable):
        with open(file, "a", encoding="utf-8") as stream:
            stream.write(text)
