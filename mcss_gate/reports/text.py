"""For a person at a terminal."""

from collections import defaultdict
from collections.abc import Iterator

from mcss_gate.attribution import Kind
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import Finding, ScanResult, Standing
from mcss_gate.notices import Topic
from mcss_gate.reports import wording

_LABELS = {
    Action.BLOCK: "BLOCKED",
    Action.REQUIRE_DISCLOSURE: "TO DECLARE",
    Action.WARN: "WARNING",
    Action.ALLOW: "allowed",
}
_MOST_SHOWN = 20


def render(result: ScanResult) -> str:
    lines = _by_rule(result) if result.features.reports_by_rule else _by_finding(result)
    lines += [f"left out  {each}" for each in wording.left_out(result)]
    lines += [f"NOT SCANNED  {each}" for each in wording.unscanned(result)]
    lines += [f"Note: {note}" for note in result.notes if note.topic is not Topic.WATERMARKS_OFF]
    lines.append(wording.summary(result))
    lines += filter(None, [wording.false_alarms(result)])
    return "".join(f"{wording.printable(line)}\n" for line in lines)


def _by_finding(result: ScanResult) -> list[str]:
    lines: list[str] = []
    for kind in (Kind.WATERMARK, Kind.RECEIPT):
        for finding in sorted(result.of(kind), key=lambda finding: finding.action.strictness):
            lines += _entry(finding)
    declared = (each for each in result.of(Kind.DECLARED) if each.action is not Action.ALLOW)
    return lines + [f"{_label(each)}  {wording.describe(each)}" for each in declared]


def _by_rule(result: ScanResult) -> list[str]:
    """One line for each commit's allowed code, and one entry for each rule that flags some."""
    allowed: dict[str | None, list[Finding]] = defaultdict(list)
    flagged: dict[tuple[Action, str], list[Finding]] = defaultdict(list)
    to_declare = []
    for each in sorted(result.judged, key=lambda finding: finding.action.strictness):
        if each.action is Action.ALLOW:
            allowed[each.attribution.commit].append(each)
        elif each.action is Action.REQUIRE_DISCLOSURE and result.gets_trailers:
            to_declare.append(each)
        else:
            flagged[each.action, wording.ruling(each)].append(each)
    if len(commits := [commit for commit in allowed if commit]) == 1 and None in allowed:
        allowed[commits[0]] += allowed.pop(None)
    lines = [_in_brief("allowed", commit, own) for commit, own in allowed.items()]
    if to_declare:
        lines.append(f"{_in_brief('to declare', None, to_declare)}; the next hook adds the trailer")
    for (action, ruling), own in flagged.items():
        lines.append(f"{_LABELS[action]}  {ruling[0].upper()}{ruling[1:]}.")
        for each in own[:_MOST_SHOWN]:
            lines += _evidence(each)
        lines += [f"  And {len(own) - _MOST_SHOWN:,} more, in the JSON report."] * (
            len(own) > _MOST_SHOWN
        )
        lines += dict.fromkeys(f"  Next: {wording.next_step(each)}." for each in own)
        if action is Action.BLOCK:
            waivers = (f"  {line}" for each in own[:_MOST_SHOWN] for line in wording.waivers(each))
            lines += [f"  {wording.HOW_TO_WAIVE}:", *dict.fromkeys(waivers)]
        lines.append("")
    return lines


def _in_brief(label: str, commit: str | None, findings: list[Finding]) -> str:
    """Lines are counted for each kind of evidence, since the kinds are never added up."""
    parts = []
    for kind in Kind:
        if own := [each.attribution for each in findings if each.attribution.kind is kind]:
            lines = {line for each in own for line in each.lines}
            files = wording.counted(len({path for path, _ in lines}), "file")
            names = ", ".join(dict.fromkeys(wording.author_name(each.author) for each in own))
            parts.append(f"{wording.counted(len(lines), 'line')} in {files} by {names} ({kind})")
    excuses = {each.standing.replace("_", " ") for each in findings} - {Standing.OPEN}
    return "  ".join(
        filter(None, (label, commit and commit[:12], "; ".join([*parts, *sorted(excuses)])))
    )


def _evidence(finding: Finding) -> Iterator[str]:
    found = finding.attribution
    yield f"  {wording.headline(finding)} ({found.kind}):"
    places = [
        f"{path}:{start}-{end}" if finding.has_lines else f"{path}, {wording.IN_HISTORY}"
        for path, start, end in found.locations
    ]
    yield from (f"    {place}" for place in places[:_MOST_SHOWN])
    if len(places) > _MOST_SHOWN:
        files = wording.counted(len(found.paths), "file")
        yield f"    and {len(places) - _MOST_SHOWN:,} more, in {files} in all"
    if found.kind is not Kind.DECLARED:
        yield f"    Evidence: {wording.proof(found)}."
    if terms := wording.terms(found.author):
        yield f"    Terms: {terms}."


def _label(finding: Finding) -> str:
    label = "waived" if finding.standing is Standing.WAIVED else _LABELS[finding.action]
    kind = finding.attribution.kind
    return label if kind is Kind.WATERMARK else f"{label} ({kind})"


def _entry(finding: Finding) -> list[str]:
    found, label = finding.attribution, _label(finding)
    places = [f"{path}:{start}-{end}" for path, start, end in found.locations]
    if finding.action is Action.ALLOW:
        name = wording.author_name(found.author)
        return [f"{label}  {places[0]}  {name}: {wording.ruling(finding)}"]
    details = (
        ("Evidence", wording.proof(found)),
        ("Terms", wording.terms(found.author)),
        ("Rule", wording.ruling(finding)),
        ("Next", wording.next_step(finding)),
    )
    return [
        f"{label}  {places[0]}",
        *(f"{'and':>{len(label)}}  {place}" for place in places[1:]),
        f"  {wording.headline(finding)}.",
        *(f"  {name + ':':<10}{text}." for name, text in details if text),
        f"  {wording.HOW_TO_WAIVE}:",
        *(f"  {line}" for line in wording.waivers(finding)),
        "",
    ]
