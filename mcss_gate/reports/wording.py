"""The sentences that all formats share. They are plain text, which each format must escape."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.attribution import Attribution, Basis, DeclaredProof, Kind, MarkProof, ReceiptProof
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Status
from mcss_gate.gate.result import (
    Finding,
    Outcome,
    ScanResult,
    Standing,
)
from mcss_gate.model_names import public_name
from mcss_gate.notices import Topic

IN_HISTORY = "in lines that later commits remove or move, but that are still in the history"
HOW_TO_WAIVE = "To accept it, put this under `waivers:` in the policy"
RECEIPT_CAVEAT = (
    "A receipt is a match of text and no watermark: a person can write the same by chance"
)
# Fewer false alarms than this over a whole scan are left to the JSON report.
_WORTH_SAYING = 0.001
_MOST_PATHS = 10
_STRENGTHS = ((64, "overwhelming"), (40, "very strong"), (24, "strong"), (0, "weak"))
_POWERS = ((12, "trillion"), (9, "billion"), (6, "million"))
_EXCUSES = {
    Standing.WEAK: "It is below the threshold, so it only warns",
    Standing.UNDISCLOSED: "The commit that brings it does not declare it",
    Standing.DISCLOSED: "Its commit declares it",
    Standing.WAIVED: "It is waived",
    Standing.BASELINED: "The baseline accepts it",
    Standing.ALREADY_THERE: "It was there before this change",
    Standing.BEFORE_SINCE: "It is older than the policy's `since`",
    Standing.NOTHING_NEW: "It brings no text that is judged",
    Standing.REMOVED: "It is in history or on another branch, and not on the default branch",
}


class Unscanned(NamedTuple):
    path: str | None
    line: int | None
    cause: str

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}" if self.path else self.cause


def printable(text: str) -> str:
    """The text without anything that a terminal or a CI log would act on."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    text = text.replace("##[", "#\\#[").replace("##vso[", "#\\#vso[")
    return text.replace("::", ":\\:", 1) if text.lstrip().startswith("::") else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded_up(bound: float) -> str:
    """A bound to one digit. Rounding down would understate it."""
    from decimal import ROUND_CEILING, Context

    rounded = Context(prec=1, rounding=ROUND_CEILING).create_decimal_from_float(bound)
    return f"{rounded:f}" if bound > 1e-9 else f"{rounded:g}"


def author_name(author: Author) -> str:
    """A watermark's model by the keyring; any other as it was named, with what is known."""
    identity = f"{author.provider}/{author.listed.id}" if author.listed else author.provider
    if not author.agent and author.listed:
        return f"{author.listed.name} ({identity})" if author.listed.name else str(identity)
    details = [author.canonical if author.canonical != author.model else None, identity]
    details += ["inferred from the agent"] * author.is_inferred
    known = f" ({', '.join(filter(None, details))})" if any(details) else ""
    model = "an unknown model" if author.model == UNKNOWN else author.model
    return model + known + f" in {author.agent}" * (author.agent != UNKNOWN)


def lines_of(found: Attribution, path: str) -> str:
    spans = [f"{start}-{end}" for own, start, end in found.locations if own == path]
    return "lines " + ", ".join(spans[:8]) + (" and more" if len(spans) > 8 else "")


def where(found: Attribution) -> str:
    paths = found.paths
    shown = paths[:_MOST_PATHS] if found.kind is Kind.DECLARED else paths
    more = [f"{counted(len(paths) - len(shown), 'more file')}"] * (len(shown) < len(paths))
    return "; ".join([*(f"{path}, {lines_of(found, path)}" for path in shown), *more])


def commit_name(commit: str | None) -> str:
    return f"Commit {commit[:12]}" if commit else "This commit"


def headline(finding: Finding) -> str:
    found, name = finding.attribution, author_name(finding.attribution.author)
    if isinstance(found.proof, DeclaredProof):
        return f"{commit_name(found.proof.commit)} declares this code to be by {name}"
    if found.basis is Basis.EDIT:
        return f"These lines match edits that were recorded from {name}"
    if not isinstance(found.proof, MarkProof):
        return f"This code matches text that was recorded from {name}"
    if not found.past.is_readable_today:
        commits = ", ".join(commit[:12] for commit in found.past.read_in)
        where = f"commit{'s' * (len(found.past.read_in) > 1)} {commits}"
        return f"This code carried the watermark of {name} when it arrived in {where}"
    if found.proof.pooled and len(found.paths) > 1:
        return f"Taken together, these files carry the watermark of {name}"
    verb = "may carry" if finding.standing is Standing.WEAK else "carries"
    return f"This code {verb} the watermark of {name}"


def proof(found: Attribution, with_caveat: bool = True) -> str:
    """How strong the evidence is. A receipt never gets the certainty of a watermark."""
    if isinstance(found.proof, DeclaredProof):
        return f"the commit's own word ({'; '.join(found.proof.statements)})"
    if not isinstance(found.proof, ReceiptProof):
        return strength(found.evidence_bits)
    size = f"{found.proof.tokens:,} tokens"
    size = counted(len(found.lines), "line") if found.basis is Basis.EDIT else size
    text = f"a receipt of {found.proof.recorded}, {size}"
    return f"{text}. {RECEIPT_CAVEAT}" if with_caveat else text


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


def terms(author: Author) -> str | None:
    name = author.contract and author.contract.name
    return "; ".join(dict.fromkeys(filter(None, (name, author.licence, author.terms)))) or None


def ruling(finding: Finding) -> str:
    """What decided a finding: its excuse if it has one, and else its rule."""
    excuse = _EXCUSES.get(finding.standing)
    if excuse and finding.reason:
        excuse += f" ({finding.reason})"
    if excuse and finding.action is Action.ALLOW:
        return excuse
    return f"{finding.rule}. {excuse}" if excuse else finding.rule


def waivers(finding: Finding) -> list[str]:
    """The entries for the policy's `waivers` that let a finding's code through, one a line."""
    found = finding.attribution
    evidence = "" if found.kind is Kind.WATERMARK else f"evidence: [{found.kind}], "
    entries = [f'{evidence}fingerprint: "{found.fingerprint}"']
    if finding.blocked_if_declared:
        # The declaration has no fingerprint yet: that depends on the rest of its commit.
        paths = ", ".join(_quoted(_exact_pattern(path)) for path in finding.blocked_if_declared)
        model = _quoted(credit(found.author).partition(":")[2])
        entries.append(f"evidence: [declared], paths: [{paths}], models: [{model}]")
    return [f'- {{{entry}, reason: "Say why"}}' for entry in entries]


def _exact_pattern(path: str) -> str:
    """Return the gitignore pattern that matches only this path."""
    return "/" + re.sub(r"[\\*?\[\]]", r"\\\g<0>", path)


def _quoted(text: str) -> str:
    """Quote text for YAML. Its escapes for unprintable characters are those of `printable`."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def credit(author: Author) -> str:
    """AGENT:MODEL, for a trailer. A watermark knows only the provider."""
    return f"{author.agent or author.provider}:{public_name(_model_for_trailer(author))}"


def _model_for_trailer(author: Author) -> str:
    return (not author.agent and author.listed and author.listed.name) or author.model


def next_step(finding: Finding) -> str:
    if finding.standing is Standing.UNDISCLOSED or finding.action is Action.REQUIRE_DISCLOSURE:
        author = finding.attribution.author
        named = credit(author) if author.agent else _model_for_trailer(author)
        trailer = f"{finding.trailer}: {named}"
        return f'Declare it: end the message of the commit that adds it with "{trailer}"'
    if finding.action is Action.BLOCK:
        if isinstance(proof := finding.attribution.proof, DeclaredProof) and proof.is_removed:
            return "Squash or rebase the branch, so that no commit has these lines"
        if finding.attribution.kind is Kind.DECLARED:
            return "Take this code out of the commit, or ask a maintainer to waive it"
        return "Remove this code, or ask a maintainer to waive it"
    return "Nothing is blocked. Check that this model's code is welcome here"


def way_out(finding: Finding) -> str:
    return f"{next_step(finding)}. {HOW_TO_WAIVE}: {' and '.join(waivers(finding))}"


def describe(finding: Finding) -> str:
    """All of a finding in one paragraph, whose first sentence can stand alone."""
    found = finding.attribution
    if isinstance(found.proof, DeclaredProof) and not finding.has_lines:
        commit = commit_name(found.proof.commit)
        verdict = {Action.BLOCK: "blocks", Action.WARN: "flags"}.get(finding.action, "allows")
        if found.proof.is_removed:
            return (
                f"{commit} adds AI-written code to {', '.join(found.paths)}, {IN_HISTORY}. "
                f"The policy {verdict} it ({finding.rule}). {next_step(finding)}."
            )
        return (
            f"{commit} declares AI help ({'; '.join(found.proof.statements)}), which the policy "
            f"{verdict}. This rests on the commit's own word, not on a watermark."
        )
    sentences = [
        f"{headline(finding)}: {where(found)}",
        f"Evidence: {proof(found)}",
        terms(found.author) and f"Terms: {terms(found.author)}",
        f"Rule: {ruling(finding)}",
        way_out(finding),
    ]
    return ". ".join(filter(None, sentences))


def unscanned(result: ScanResult) -> Iterator[Unscanned]:
    """What should have been read, and was not. A lack of keys is given once."""
    for error in result.errors:
        yield Unscanned(None, None, error.text)
    for file in result.files:
        for start, end, cause in file.gaps:
            yield Unscanned(file.path, start, f"lines {start}-{end}: {cause}")
        if file.is_unscanned and not file.gaps and file.topic is not Topic.NO_KEYS:
            yield Unscanned(file.path, None, str(file.cause))


def left_out(result: ScanResult) -> list[Unscanned]:
    """What was passed over on purpose, though the policy does not ask for that."""
    listed = (f for f in result.files if not f.is_unscanned and f.topic is Topic.OTHER)
    return [Unscanned(file.path, None, str(file.cause)) for file in listed]


def summary(result: ScanResult) -> str:
    files = result.files
    statuses = Counter(file.status for file in files)
    actions = Counter(each.action for each in result.judged)
    scanned = sum(file.was_read for file in result.files_by_kind[Kind.WATERMARK])
    checked = sum(file.was_read for file in result.files_by_kind[Kind.RECEIPT])
    extent, excluded = f"{counted(scanned, 'file')} scanned", statuses[Status.EXCLUDED]
    declared = sum(file.was_read for file in result.files_by_kind[Kind.DECLARED])
    if declared and not scanned:
        extent = f"{counted(sum(file.was_read for file in files), 'file')} judged"
    elif checked and not scanned:
        extent = f"{counted(checked, 'file')} checked for receipts only"
    elif excluded and any(note.topic is Topic.WATERMARKS_OFF for note in result.notes):
        extent, excluded = "watermarks are off, and no receipts were checked", 0
    elif excluded and any(note.topic is Topic.WATERMARKS_SKIPPED for note in result.notes):
        extent, excluded = "watermarks were skipped, and no receipts were checked", 0
    located = [each for each in result.judged if each.has_lines]
    counts = (
        (actions[Action.BLOCK], "blocking"),
        (actions[Action.WARN] + actions[Action.REQUIRE_DISCLOSURE], "flagged"),
        (sum(finding.action is Action.ALLOW for finding in located), "allowed"),
        (len(result.already_there), "marked before this change"),
        (statuses[Status.TOO_SMALL], "too small to judge alone"),
        (excluded, "excluded"),
        (sum(file.is_unscanned for file in files), "not scanned in full"),
    )
    verdict = {Outcome.BLOCKED: "Blocked", Outcome.INCOMPLETE: "Incomplete"}.get(
        result.outcome, "Passed" if result.is_complete else "Passed, but not all was scanned"
    )
    details = [f"{count:,} {words}" for count, words in counts if count]
    return f"{verdict}: " + ", ".join([extent, *details]) + "."


def false_alarms(result: ScanResult) -> str | None:
    if not result.of(Kind.WATERMARK) or result.expected_false_alarms < _WORTH_SAYING:
        return None
    return (
        f"False alarms to expect over its {counted(result.trials, 'trial')}: "
        f"at most {rounded_up(result.expected_false_alarms)}."
    )
