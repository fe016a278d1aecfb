"""The sentences that all formats share. They are plain text, which each format must escape."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import (
    BY_POLICY,
    NO_WATERMARKS,
    Declaration,
    Finding,
    Outcome,
    ReceiptFinding,
    ScanResult,
    Standing,
    Status,
)

HOW_TO_WAIVE = "To accept it, put this under `waivers:` in the policy"
# Fewer false alarms than this over a whole scan are left to the JSON report.
_WORTH_SAYING = 0.001
_STRENGTHS = ((64, "overwhelming"), (40, "very strong"), (24, "strong"), (0, "weak"))
_POWERS = ((12, "trillion"), (9, "billion"), (6, "million"))
_EXCUSES = {
    Standing.WEAK: "It is below the threshold, so it only warns",
    Standing.UNDISCLOSED: "The commit that brings it does not declare it",
    Standing.DISCLOSED: "Its commit declares it",
    Standing.WAIVED: "It is waived",
    Standing.BASELINED: "The baseline accepts it",
    Standing.ALREADY_THERE: "It was there before this change",
    Standing.REMOVED: "It is in history or on another branch, and not on the default branch",
}


class Unscanned(NamedTuple):
    path: str | None
    line: int | None
    cause: str

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.path else self.cause


def printable(text: str) -> str:
    """Without anything that a terminal or a CI log would act on."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    text = text.replace("##[", "#\\#[").replace("##vso[", "#\\#vso[")
    return text.replace("::", ":\\:", 1) if text.lstrip().startswith("::") else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded_up(bound: float) -> str:
    """To one digit; rounding down would understate it."""
    from decimal import ROUND_CEILING, Context

    rounded = Context(prec=1, rounding=ROUND_CEILING).create_decimal_from_float(bound)
    return f"{rounded:f}" if bound > 1e-9 else f"{rounded:g}"


def model_name(finding: Finding) -> str:
    identity = f"{finding.provider}/{finding.model.id}"
    return f"{finding.model.name} ({identity})" if finding.model.name else identity


def lines_of(finding: Finding | ReceiptFinding, path: str) -> str:
    spans = [f"{start}-{end}" for own, start, end in finding.locations if own == path]
    return "lines " + ", ".join(spans[:8]) + (" and more" if len(spans) > 8 else "")


def where(finding: Finding | ReceiptFinding) -> str:
    return "; ".join(f"{path}, {lines_of(finding, path)}" for path in finding.paths)


def headline(finding: Finding) -> str:
    if finding.pooled and len(finding.paths) > 1:
        return f"Taken together, these files carry the watermark of {model_name(finding)}"
    verb = "may carry" if finding.standing is Standing.WEAK else "carries"
    return f"This code {verb} the watermark of {model_name(finding)}"


def strength(bits: float) -> str:
    word = next((word for least, word in _STRENGTHS if bits >= least), "none")
    if bits < 1:
        return f"none ({bits:.1f} bits)"
    digits = int(bits * math.log10(2))
    if digits >= 15:
        odds = f"10^{digits}"
    else:
        power, name = next((pair for pair in _POWERS if digits >= pair[0]), (0, ""))
        odds = f"{int(2**bits / 10**power):,} {name}".strip()
    return f"{word} ({bits:.1f} bits): unmarked code matches this well at most once in {odds} tries"


def terms(finding: Finding | ReceiptFinding) -> str | None:
    return "; ".join(filter(None, (finding.model.licence, finding.model.terms))) or None


def ruling(finding: Finding | ReceiptFinding) -> str:
    """What excuses a finding comes first, since then the rule is not what decided."""
    excuse = _EXCUSES.get(finding.standing)
    if excuse and finding.reason:
        excuse += f" ({finding.reason})"
    if excuse and finding.action is Action.ALLOW:
        return excuse
    return f"{finding.rule}. {excuse}" if excuse else finding.rule


def waiver(finding: Finding | ReceiptFinding) -> str:
    """An entry for the policy's `waivers`, on one line."""
    evidence = "evidence: [receipt], " if isinstance(finding, ReceiptFinding) else ""
    return f'- {{{evidence}fingerprint: "{finding.fingerprint}", reason: "Say why"}}'


def credit(finding: Finding | ReceiptFinding) -> str:
    """AGENT:MODEL, for a trailer. A watermark knows only the provider."""
    if isinstance(finding, ReceiptFinding):
        return f"{finding.source}:{finding.model_name}"
    return f"{finding.provider}:{finding.model.name or finding.model.id}"


def next_step(finding: Finding | ReceiptFinding) -> str:
    if finding.standing is Standing.UNDISCLOSED or finding.action is Action.REQUIRE_DISCLOSURE:
        is_mark = isinstance(finding, Finding)
        named = finding.model.name or finding.model.id if is_mark else credit(finding)
        trailer = f"{finding.trailer}: {named}"
        return f'Declare it: end the message of the commit that adds it with "{trailer}"'
    if finding.action is Action.BLOCK:
        return "Remove this code, or ask a maintainer to waive it"
    return "Nothing is blocked. Check that this model's code is welcome here"


def describe(finding: Finding) -> str:
    """All of a finding in one paragraph, whose first sentence can stand alone."""
    sentences = [
        f"{headline(finding)}: {where(finding)}",
        f"Evidence: {strength(finding.evidence_bits)}",
        terms(finding) and f"Terms: {terms(finding)}",
        f"Rule: {ruling(finding)}",
        next_step(finding),
    ]
    return paragraph(sentences, finding)


def paragraph(sentences: list[str | None], finding: Finding | ReceiptFinding) -> str:
    return ". ".join(filter(None, [*sentences, f"{HOW_TO_WAIVE}: {waiver(finding)}"]))


def describe_declaration(declaration: Declaration) -> str:
    commit = f"Commit {declaration.commit[:12]}" if declaration.commit else "This commit"
    verdict = {Action.BLOCK: "blocks", Action.WARN: "flags"}.get(declaration.action, "allows")
    return (
        f"{commit} declares AI help ({declaration.statement}), which the policy {verdict}. "
        "This rests on the commit's own word, not on a watermark."
    )


def unscanned(result: ScanResult) -> Iterator[Unscanned]:
    """A cause that stopped the whole scan is given once."""
    for error in result.errors:
        yield Unscanned(None, None, error)
    for file in result.files:
        for start, end, cause in file.gaps:
            yield Unscanned(file.path, start, f"lines {start}-{end}: {cause}")
        if file.is_unscanned and not file.gaps and file.cause not in result.errors:
            yield Unscanned(file.path, None, file.cause or "")


def left_out(result: ScanResult) -> list[Unscanned]:
    """What was passed over on purpose, though the policy does not ask for that."""
    listed = (f for f in result.files if not f.is_unscanned and f.cause != BY_POLICY)
    return [Unscanned(file.path, None, file.cause) for file in listed if file.cause]


def summary(result: ScanResult) -> str:
    statuses = Counter(file.status for file in result.files)
    actions = Counter(each.action for each in result.judged)
    found: list[Finding | ReceiptFinding] = [*result.findings, *result.receipts]
    scanned = len(result.files) - statuses[Status.EXCLUDED] - statuses[Status.ERROR]
    extent, excluded = f"{counted(scanned, 'file')} scanned", statuses[Status.EXCLUDED]
    checked = result.checked_for_receipts
    if checked and not scanned:
        extent = f"{counted(checked, 'file')} checked for receipts only"
        excluded = max(excluded - checked, 0)
    elif NO_WATERMARKS in result.notes and excluded:
        extent, excluded = "watermarks are off, and no receipts were checked", 0
    counts = (
        (actions[Action.BLOCK], "blocking"),
        (actions[Action.WARN] + actions[Action.REQUIRE_DISCLOSURE], "flagged"),
        (sum(finding.action is Action.ALLOW for finding in found), "allowed"),
        (len(result.already_there), "marked before this change"),
        (statuses[Status.TOO_SMALL], "too small to judge alone"),
        (excluded, "excluded"),
        (sum(file.is_unscanned for file in result.files), "not scanned in full"),
    )
    verdict = {Outcome.BLOCKED: "Blocked", Outcome.INCOMPLETE: "Incomplete"}.get(
        result.outcome, "Passed" if result.is_complete else "Passed, but not all was scanned"
    )
    details = [f"{count:,} {words}" for count, words in counts if count]
    return f"{verdict}: " + ", ".join([extent, *details]) + "."


def false_alarms(result: ScanResult) -> str | None:
    if not result.findings or result.expected_false_alarms < _WORTH_SAYING:
        return None
    return (
        f"False alarms to expect over its {counted(result.trials, 'trial')}: "
        f"at most {rounded_up(result.expected_false_alarms)}."
    )
