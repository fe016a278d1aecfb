"""One run of the Action: mask the keys, judge the event, and tell the runner."""

import base64
import json
import os
import re
import secrets
import sys
import tempfile
from pathlib import Path
from typing import Any

from mcss_gate import reports
from mcss_gate.action.events import Scope, scope_of
from mcss_gate.action.upload import upload
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Action
from mcss_gate.errors import ConfigError, GateError, GitError
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.inputs import changes
from mcss_gate.inputs.repository import Repository
from mcss_gate.reports.github import command
from mcss_gate.service.client import TOKEN_VARIABLE
from mcss_gate.wiring import Choices, judge

_KEY = re.compile(r"[0-9a-fA-F]{32,}")
_NO_SECRET = (
    "No key or token reached this run. Pull requests from forks and from Dependabot get no "
    "secrets; the input on-missing-key decides whether they pass."
)


def main() -> int:
    sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    _hand_over_secrets()
    try:
        result = _judge_event()
    except GateError as error:
        result = ScanResult(errors=[str(error)])
    _publish(result)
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


def _judge_event() -> ScanResult:
    passes_without_key = _choice("on-missing-key", "fail", "pass") == "pass"
    uploads = _choice("upload-sarif", "false", "true") == "true"
    workspace = Path(os.environ["GITHUB_WORKSPACE"])
    policy = str(workspace / _input("policy")) if _input("policy") else None
    choices = Choices(service=_input("service") or None, policy=policy, no_cache=True)
    name = os.environ["GITHUB_EVENT_NAME"]
    event = json.loads(Path(os.environ["GITHUB_EVENT_PATH"]).read_bytes())
    with _checkout(workspace / _input("path")) as repository:
        try:
            scope = scope_of(name, event, os.environ.get("GITHUB_SHA", ""), repository)
        except KeyError as missing:
            raise GitError(f"the {name} event lacks its field {missing}") from None
        if scope is None:
            return ScanResult(notes=["This push deletes a ref, so there is nothing to scan."])
        result = judge(choices, scope.selection, lazily=True)
        result.notes += scope.notes
        if result.lacks_keys and not (_input("keyring") or _input("token")):
            result.notes.append(_NO_SECRET)
            result.tolerates_unscanned |= passes_without_key
        if uploads and name != "merge_group":  # a queue's branch is gone in minutes
            try:
                _upload(event, scope, result, choices, repository)
            except GateError as error:
                print(command("warning", f"SARIF was not uploaded: {error}"))
    return result


def _checkout(folder: Path) -> Repository:
    """With the job's token for fetching, unless the checkout kept one."""
    plain = Repository(folder)
    if plain.attempt("rev-parse", "--git-dir")[0] and not (folder / ".git").exists():
        raise GitError("there is no checkout here; run actions/checkout first")
    plain.run("rev-parse", "--git-dir")
    environment = {"GIT_TERMINAL_PROMPT": "0"}
    has_header = plain.attempt("config", "--get-regexp", r"^http\..*extraheader$")[0] == 0
    if (token := _input("github-token")) and not has_header:
        credentials = base64.b64encode(f"x-access-token:{token}".encode()).decode()
        print(command("add-mask", credentials), flush=True)
        count = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
        environment |= {
            "GIT_CONFIG_COUNT": str(count + 1),
            f"GIT_CONFIG_KEY_{count}": f"http.{os.environ['GITHUB_SERVER_URL']}/.extraheader",
            f"GIT_CONFIG_VALUE_{count}": f"Authorization: basic {credentials}",
        }
    return Repository(folder, environment)


def _upload(
    event: Any, scope: Scope, result: ScanResult, choices: Choices, repository: Repository
) -> None:
    """A pull request's ref gets the change. A branch gets its whole tree, or nothing."""
    if "pull_request" in event:
        ref = f"refs/pull/{event['pull_request']['number']}/head"
    else:
        ref = os.environ["GITHUB_REF"]
        if not result.is_whole_tree:
            tree = changes.whole_commit(repository, scope.head)
            result = judge(choices, tree._replace(setting=scope.selection.setting))
    upload(result, repository.commit(scope.head), ref, _input("github-token"))


def _publish(result: ScanResult) -> None:
    folder = Path(tempfile.mkdtemp(prefix="mcss-gate-", dir=os.environ.get("RUNNER_TEMP")))
    flagged = [each for each in result.findings if each.action is not Action.ALLOW]
    # A pass for lack of a key must not look like a clean scan to later steps.
    is_blind = result.lacks_keys and result.outcome is Outcome.PASS
    outputs = {
        "outcome": Outcome.INCOMPLETE if is_blind else result.outcome,
        "findings": str(len(flagged)),
    }
    for name in ("json", "sarif"):
        outputs[name] = str(folder / f"mcss-gate.{name}")
        Path(outputs[name]).write_text(reports.render(result, name), encoding="utf-8")
    sys.stdout.write(reports.render(result, "github"))
    _append("GITHUB_STEP_SUMMARY", reports.render(result, "markdown"))
    end = secrets.token_hex(16)
    _append("GITHUB_OUTPUT", "".join(f"{k}<<{end}\n{v}\n{end}\n" for k, v in outputs.items()))


def _append(variable: str, text: str) -> None:
    if file := os.environ.get(variable):
        with open(file, "a", encoding="utf-8") as stream:
            stream.write(text)
