"""What a policy blocks or warns of in one repository, with its commits and files."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from mcss_gate.attribution import Attribution
from mcss_gate.audit.breakdown import Use
from mcss_gate.audit.shares import Naming
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import Finding


class Breach(NamedTuple):
    """All the lines of one author that one rule flags."""

    action: Action
    rule: str
    use: Use
    lines: int
    commits: list[str]
    paths: list[str]


def breaches_in(
    findings: Sequence[Finding], naming: Naming, commits_of: Callable[[Attribution], Iterable[str]]
) -> list[Breach]:
    """The strictest first. `commits_of` is asked of blocked lines that name no commit."""
    groups = defaultdict(list)
    for each in findings:
        if each.action in (Action.BLOCK, Action.WARN):
            use = Use.of(each.attribution.kind, naming.identified(each.attribution.author))
            groups[each.action, each.rule, use].append(each.attribution)
    found = []
    for (action, rule, use), own in groups.items():
        commits = {each.commit for each in own if each.commit}
        if action is Action.BLOCK and not commits:
            commits.update(*map(commits_of, own))
        lines = {line for each in own for line in each.lines}
        paths = sorted({path for path, _ in lines})
        found.append(Breach(action, rule, use, len(lines), sorted(commits), paths))
    return sorted(found, key=lambda each: (-each.action.strictness, -each.lines, str(each)))
