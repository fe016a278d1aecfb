"""The judge and the scan's result, on made-up evidence of all three kinds."""

import pytest

from mcss_gate.attribution import (
    Attribution,
    Basis,
    DeclaredProof,
    Evidence,
    Excuse,
    Kind,
    Location,
    MarkProof,
    ReceiptProof,
)
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import FileStatus, Status
from mcss_gate.errors import GitError
from mcss_gate.gate.judge import Judge
from mcss_gate.gate.result import Finding, ScanResult, Standing
from mcss_gate.notices import Notice

AUTHOR = Author("codex", "gpt-5", "acme")
PAST, FUTURE = "2001-01-01", "2999-01-01"
OPEN = "block", "open"


def attribution(kind, basis, proof, paths, fingerprint):
    locations = tuple(Location(path, 1, 9) for path in paths or ["a.py"])
    return Attribution(kind, basis, AUTHOR, locations, fingerprint, proof)


def mark(*paths, bits=90):
    proof = MarkProof("anchored", False, bits, False)
    return attribution(Kind.WATERMARK, Basis.MARK, proof, paths, "aa")


def receipt(*paths, conversation="one", fingerprint="bb"):
    proof = ReceiptProof("2026-01-01T00:00:00Z", 100, conversation)
    return attribution(Kind.RECEIPT, Basis.TEXT, proof, paths, fingerprint)


def declared(*paths, fingerprint="cc"):
    proof = DeclaredProof("c0ffee", "Assisted-by: codex")
    return attribution(Kind.DECLARED, Basis.COMMIT, proof, paths, fingerprint)


class Excused(Evidence):
    """Evidence of which an excuse leaves what `rests` says: another attribution, or None."""

    def __init__(self, attribution, rests):
        super().__init__(attribution)
        self.rests = rests

    def without(self, excuse):
        rest = self.rests.get(excuse, self.attribution)
        return rest and Excused(rest, self.rests)

    def disclosure(self):
        return "said"


def policy(action="block", more=""):
    return parse_policy(f"version: 1\ndefault: {action}\nreceipts: {action}\n{more}")


def listed(name, *entries):
    return f"{name}:\n" + "".join(f"- {{evidence: [watermark, receipt], {e}}}\n" for e in entries)


def waivers(*dates):
    return listed("waivers", *(f"paths: [a.py], reason: until {d}, expires: {d}" for d in dates))


def judged(policy, found, rests=(), **options):
    """The result of judging one attribution."""
    result = ScanResult(policy)
    Judge(policy, result, **options).add(Excused(found, dict(rests)))
    return result


def verdict(result):
    [finding] = result.findings
    return finding.action, finding.standing


def holding(*findings):
    result = ScanResult()
    result.findings += findings
    return result


def finding(found, action="block", standing="open"):
    return Finding(found, Action(action), "a rule", Standing(standing))


def test_each_kind_meets_its_own_rule():
    own = parse_policy("version: 1\ndefault: block\nreceipts: allow\ndeclared: warn\n")
    result = ScanResult(own)
    Judge(own, result).add_all(map(Evidence, (declared(), receipt(), mark())))
    assert [each.action for each in result.findings] == ["warn", "allow", "block"]
    assert [each.attribution for each in result.judged] == [mark(), receipt(), declared()]
    assert [each.attribution for each in result.flagged] == [mark(), declared()]


@pytest.mark.parametrize("kind", [mark, receipt])
@pytest.mark.parametrize("paths", [("a.py", "b.py"), ("b.py", "a.py")])
def test_the_strictest_path_decides(kind, paths):
    result = judged(policy("warn", listed("rules", "paths: [b.py], action: block")), kind(*paths))
    assert verdict(result) == OPEN
    assert result.findings[0].rule.startswith("rule 1")


@pytest.mark.parametrize("kind", [mark, receipt])
def test_an_expired_waiver_excuses_nothing_and_is_noted(kind):
    result = judged(policy(more=waivers(PAST)), kind())
    assert verdict(result) == OPEN
    [note] = result.notes
    assert PAST in note.text


@pytest.mark.parametrize("kind", [mark, receipt])
def test_a_renewed_waiver_excuses_without_a_note(kind):
    result = judged(policy(more=waivers(PAST, FUTURE)), kind())
    assert verdict(result) == ("allow", "waived")
    assert result.findings[0].reason == f"until {FUTURE}"
    assert result.notes == []


def test_what_a_rule_allows_is_neither_waived_nor_weak():
    assert verdict(judged(policy("allow", waivers(FUTURE)), mark(bits=5))) == ("allow", "open")


def test_a_waiver_must_reach_every_path():
    assert verdict(judged(policy(more=waivers(FUTURE)), receipt("a.py", "b.py"))) == OPEN


@pytest.mark.parametrize("name", ["fingerprint", "own_fingerprint"])
def test_either_fingerprint_waives_a_receipt(name):
    waiver = listed("waivers", f"fingerprint: '{getattr(receipt(), name)}', reason: agreed")
    assert verdict(judged(policy(more=waiver), receipt())) == ("allow", "waived")


@pytest.mark.parametrize(
    ("found", "expected"),
    [(mark(bits=24), OPEN), (mark(bits=23.9), ("warn", "weak")), (receipt(), OPEN)],
)
def test_only_a_watermark_can_be_weak(found, expected):
    assert verdict(judged(policy(), found)) == expected


@pytest.mark.parametrize("kind", [mark, receipt])
@pytest.mark.parametrize(
    ("action", "excuse", "expected"),
    [
        ("block", Excuse.IN_BASE, ("allow", "already_there")),
        ("block", Excuse.IN_BASELINE, ("allow", "baselined")),
        ("block", Excuse.ON_REMOTE, ("allow", "already_there")),
        ("block", Excuse.DISCLOSED, OPEN),
        ("warn", Excuse.ON_REMOTE, ("allow", "already_there")),
        ("warn", Excuse.DISCLOSED, ("warn", "open")),
        ("allow", Excuse.ON_REMOTE, ("allow", "open")),
        ("require-disclosure", Excuse.ON_REMOTE, ("block", "undisclosed")),
        ("require-disclosure", Excuse.DISCLOSED, ("allow", "disclosed")),
    ],
)
def test_what_an_excuse_does_under_each_action(kind, action, excuse, expected):
    assert verdict(judged(policy(action), kind(), {excuse: None}, sees_messages=True)) == expected


@pytest.mark.parametrize("excuse", Excuse)
def test_what_an_excuse_leaves_is_judged(excuse):
    action = "require-disclosure" if excuse is Excuse.DISCLOSED else "block"
    rests = {excuse: receipt("b.py")}
    result = judged(policy(action), receipt("a.py", "b.py"), rests, sees_messages=True)
    assert [(each.action, each.attribution.paths) for each in result.findings] == [
        ("block", ["b.py"])
    ]


def test_disclosure_is_only_asked_for_where_there_is_no_message():
    result = judged(policy("require-disclosure"), receipt())
    assert verdict(result) == ("require-disclosure", "open")
    assert result.outcome == "pass"


def test_old_code_is_kept_apart_and_only_marks_are_listed():
    old = [finding(each, "allow", "already_there") for each in (mark(), receipt(), declared())]
    new = finding(mark("b.py"), "allow", "baselined")
    result = holding(*old, new)
    assert result.judged == [new]
    assert result.already_there == old[:1]


def test_of_a_commits_declarations_the_first_strictest_stands():
    actions = {"a.py": "allow", "b.py": "block", "c.py": "block", "d.py": "warn"}
    own = [finding(declared(path), action) for path, action in actions.items()]
    other = finding(declared(fingerprint="dd"), "allow")
    assert holding(*own, other).of(Kind.DECLARED) == [own[1], other]


def test_only_receipts_that_share_a_fingerprint_take_their_own():
    one, two, apart = receipt(), receipt(conversation="two"), receipt(fingerprint="ee")
    result = holding(*map(finding, (one, two, apart, apart)))
    shown = [each.attribution.fingerprint for each in result.of(Kind.RECEIPT)]
    assert shown == [one.own_fingerprint, two.own_fingerprint, "ee", "ee"]


@pytest.mark.parametrize(
    ("action", "is_complete", "is_tolerant", "outcome", "status"),
    [
        ("warn", True, False, "pass", 0),
        ("warn", False, True, "pass", 0),
        ("block", True, False, "blocked", 1),
        ("block", False, False, "blocked", 1),
        ("allow", False, False, "incomplete", 2),
    ],
)
def test_the_outcome(action, is_complete, is_tolerant, outcome, status):
    result = ScanResult(Policy(tolerates_unscanned=is_tolerant))
    result.findings.append(finding(mark(), action))
    result.errors += [] if is_complete else [Notice("no git")]
    assert result.outcome == outcome
    assert result.outcome.exit_status == status


def test_a_failed_scan_is_incomplete_and_names_its_cause():
    result = ScanResult.failed(GitError("no git"))
    assert result.outcome == "incomplete"
    assert result.errors == [Notice("no git")]
    assert not result.is_whole_tree


def test_false_alarms_grow_with_trials_and_halve_with_each_bit():
    result = ScanResult(Policy(threshold=3))
    result.trials = 5
    assert result.expected_false_alarms == 5 / 8


def test_joined_results_show_each_thing_once():
    results = ScanResult(Policy(threshold=30)), ScanResult(Policy(threshold=40))
    for result, path in zip(results, ("b.py", "c.py"), strict=True):
        result.findings += [finding(mark()), finding(mark(path))]
        result.errors += [Notice("both"), Notice(path)]
        result.note("both", path)
        result.trials = 3
        for files in result.files_by_kind.values():
            files += [FileStatus(each, Status.NO_MARK) for each in ("a.py", path)]
    whole = ScanResult.joined(list(results))
    assert whole.findings == [finding(mark(path)) for path in ("a.py", "b.py", "c.py")]
    assert whole.errors == whole.notes == [Notice("both"), Notice("b.py"), Notice("c.py")]
    for kind in Kind:
        assert [file.path for file in whole.files_by_kind[kind]] == ["a.py", "b.py", "c.py"]
    assert whole.threshold == 30
    assert whole.trials == 6


def test_joining_one_result_or_none():
    alone = ScanResult(is_whole_tree=True)
    assert ScanResult.joined([alone]) is alone
    assert ScanResult.joined([]).outcome == "pass"


@pytest.mark.parametrize(("is_tolerant", "outcome"), [(True, "pass"), (False, "incomplete")])
def test_each_joined_result_answers_to_its_own_policy(is_tolerant, outcome):
    broken = ScanResult(Policy(tolerates_unscanned=is_tolerant))
    broken.errors.append(Notice("no git"))
    assert ScanResult.joined([ScanResult(), broken]).outcome == outcome
