"""Whether a GitLab job runs in a given kind of pipeline, by its `rules`, `only` and `except`."""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from mcss_gate.workflows.files import as_dict, as_list

Variables = Mapping[str, str]
_TOKEN = re.compile(r"""\$\{?\w+\}?|"[^"]*"|'[^']*'|/(?:\\.|[^/\\])*/\w*|[=!][=~]|&&|\|\||\w+|\S""")


class Runs(IntEnum):
    NEVER = 0
    SOMETIMES = 1
    """It depends on the changed files, or on something that cannot be worked out here."""
    ALWAYS = 2


def pipeline_variables(is_merge_request: bool, default_branch: str) -> dict[str, str]:
    """Return GitLab's variables after a push to a branch that has an open merge request."""
    shared = {
        "CI_DEFAULT_BRANCH": default_branch,
        "CI_COMMIT_REF_NAME": "topic",
        "CI_COMMIT_REF_SLUG": "topic",
        "CI_COMMIT_REF_PROTECTED": "false",
        "CI_OPEN_MERGE_REQUESTS": "group/project!1",
    }
    if not is_merge_request:
        return shared | {"CI_PIPELINE_SOURCE": "push", "CI_COMMIT_BRANCH": "topic"}
    return shared | {
        "CI_PIPELINE_SOURCE": "merge_request_event",
        "CI_MERGE_REQUEST_ID": "1",
        "CI_MERGE_REQUEST_IID": "1",
        "CI_MERGE_REQUEST_EVENT_TYPE": "detached",
        "CI_MERGE_REQUEST_SOURCE_BRANCH_NAME": "topic",
        "CI_MERGE_REQUEST_TARGET_BRANCH_NAME": default_branch,
    }


def by_rules(rules: list[Any], variables: Variables) -> Runs:
    """The first rule that matches decides."""
    outcomes = set()
    for rule in map(as_dict, rules):
        matches = _condition(str(rule["if"]), variables) if "if" in rule else Runs.ALWAYS
        if matches is Runs.NEVER:
            continue
        outcomes.add(rule.get("when") != "never")
        if matches is Runs.ALWAYS and not rule.keys() & {"changes", "exists"}:
            break
    else:
        outcomes.add(False)
    return Runs.SOMETIMES if len(outcomes) > 1 else Runs.ALWAYS if True in outcomes else Runs.NEVER


def by_only_and_except(job: Mapping[str, Any], variables: Variables) -> Runs:
    wanted = _matches(job["only"], variables) if "only" in job else Runs.ALWAYS
    refused = _matches(job["except"], variables) if "except" in job else Runs.NEVER
    return min(wanted, Runs(Runs.ALWAYS - refused))


def _matches(clause: Any, variables: Variables) -> Runs:
    parts = clause if isinstance(clause, dict) else {"refs": clause}
    names = {"branches", "pushes"} if "CI_COMMIT_BRANCH" in variables else {"merge_requests"}
    if "refs" in parts and names.isdisjoint(map(str, as_list(parts["refs"]))):
        return Runs.NEVER
    conditions = (_condition(str(each), variables) for each in as_list(parts.get("variables")))
    limit = Runs.SOMETIMES if "changes" in parts else Runs.ALWAYS
    return min(limit, max(conditions, default=Runs.ALWAYS))


def _condition(text: str, variables: Variables) -> Runs:
    try:
        expression = _Expression(text, variables)
        result = expression.either()
        return Runs.SOMETIMES if expression.tokens else result
    except (IndexError, RecursionError, re.error):
        return Runs.SOMETIMES


class _Expression:
    """Evaluates an `if`. A variable that is neither GitLab's nor the file's is taken as unset."""

    def __init__(self, text: str, variables: Variables) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self._variables = variables

    def either(self) -> Runs:
        result = self._both()
        while self._take("||"):
            result = max(result, self._both())
        return result

    def _both(self) -> Runs:
        result = self._comparison()
        while self._take("&&"):
            result = min(result, self._comparison())
        return result

    def _comparison(self) -> Runs:
        if self._take("!"):
            return Runs(Runs.ALWAYS - self._comparison())
        if self._take("("):
            result = self.either()
            self._take(")")
            return result
        left = self._value()
        operator = self._take("==", "!=", "=~", "!~")
        if operator is None:
            return Runs.ALWAYS if left else Runs.NEVER
        right = self._value()
        if operator.endswith("~"):
            pattern, _, flags = (right or "").removeprefix("/").rpartition("/")
            is_match = bool(right and re.search("(?i)" * ("i" in flags) + pattern, left or ""))
        else:
            is_match = left == right
        return Runs.ALWAYS if is_match == operator.startswith("=") else Runs.NEVER

    def _value(self) -> str | None:
        token = self.tokens.pop()
        if token.startswith("$"):
            return self._variables.get(token.strip("${}"))
        return None if token == "null" else token.strip("\"'")

    def _take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None
