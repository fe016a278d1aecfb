"""For a person at a terminal."""

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Action
from mcss_gate.gate.result import Finding, ScanResult, Standing
from mcss_gate.notices import Topic
from mcss_gate.reports import wording

_LABELS = {
    Action.BLOCK: "BLOCKED",
    Action.REQUIRE_DISCLOSURE: "TO DECLARE",
    Action.WARN: "WARNING",
    Action.ALLOW: "allowed",
}


def render(result: ScanResult) -> str:
    lines: list[str] = []
    for kind in (Kind.WATERMARK, Kind.RECEIPT):
        for finding in sorted(result.of(kind), key=lambda finding: finding.action.strictness):
            lines += _entry(finding)
    for finding in result.of(Kind.DECLARED):
        if finding.action is not Action.ALLOW:
            lines.append(f"{_label(finding)}  {wording.describe(finding)}")
    lines += [f"left out  {each}" for each in wording.left_out(result)]
    lines += [f"NOT SCANNED  {each}" for each in wording.unscanned(result)]
    lines += [f"Note: {note}" for note in result.notes if note.topic is not Topic.WATERMARKS_OFF]
    lines.append(wording.summary(result))
    lines += filter(None, [wording.false_alarms(result)])
    return "".join(f"{wording.printable(line)}\n" for line in lines)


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
        f"  {wording.waiver(found)}",
        "",
    ]
