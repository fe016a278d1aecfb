"""The verdict at its boundaries, on made-up marks whose evidence each test dictates."""

from itertools import combinations
from types import SimpleNamespace

import pytest

from mcss_gate.attribution import MarkProof
from mcss_gate.authors import Model
from mcss_gate.config.baseline import Accepted
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.finders.watermark.baseline import Baseline
from mcss_gate.finders.watermark.evidence import MarkContext, MarkEvidence
from mcss_gate.finders.watermark.marks import FileSites, Mark
from mcss_gate.gate.judge import Judge
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs.documents import Document
from mcss_gate.watermark.marking.detect import Match
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.readings import Readings
from tests.support import BLOCK, DISCLOSE

SITES = 300
THIRD = SITES // 3
RARE_AFFIX = 0b11_101_0_00
# Site n is on line n + 1.
LINES = list(range(1, SITES + 1))
READINGS = Readings(
    [n.to_bytes(8, "little") for n in range(SITES)], bytes([RARE_AFFIX] * SITES), bytes(SITES)
)
SITE_MAP = SiteMap(READINGS, LINES, LINES, SITES + 5, 3 * SITES, [])
ACTIONS = ("allow", "warn", "require-disclosure", "block")
WARNS_FROM_12 = "warn_threshold: 12\n"
WAIVER = "waivers:\n  - {paths: [a.py], reason: agreed, expires: %s}\n"
OPEN, OLD, BASELINED = ("block", "open"), ("allow", "already_there"), ("allow", "baselined")


def first(count):
    return set(READINGS.site_hashes()[:count])


def match(bits, sites, model="gpt4"):
    return Match("acme", Model(model), "anchored", False, bits, list(sites))


def part(path="a.py"):
    return FileSites.whole(path, SITE_MAP)


def mark(bits=90, *, sequential=False):
    return Mark.within(part(), match(bits, () if sequential else range(SITES)))


def pooled(*paths):
    return Mark(match(90, range(SITES)), [part(path) for path in paths], pooled=True)


def judge(
    policy=BLOCK,
    *,
    left=0,
    models=("gpt4",),
    old=None,
    remote=0,
    accepted=0,
    accepted_from=0,
    told=None,
    whole=False,
):
    """`left` is the evidence in whatever is scored again; the others count known sites."""

    def score(batch, least_bits):
        return [
            [match(left, range(len(each)), model) for model in models if left >= least_bits]
            for each in batch
        ]

    earlier = SimpleNamespace(
        vouching_for=lambda _: first(old),
        site_hashes_on_remote=lambda _: first(remote),
        site_hashes_at=lambda path: {"a.py": first(old)}[path],
        site_hashes_moved_to=lambda path: {"a.py": first(2 * old)}[path],
    )
    hashes = READINGS.site_hashes()[accepted_from:][:accepted]
    entries = [Accepted("a.py", "acme", "gpt4", frozenset(hashes))]
    context = MarkContext(
        parse_policy(policy),
        SimpleNamespace(match=score),
        Baseline(entries, lambda _: True),
        {
            path: Document(path, bytes, whole)
            for path in ("a.py", "b.py", "tests/a.py", "tests/b.py")
        },
        (),
        None if old is None else earlier,
        lambda: dict.fromkeys(first(told), "said"),
    )
    result = ScanResult()
    own = Judge(context.policy, result, sees_messages=told is not None)
    return SimpleNamespace(
        finding=lambda mark: own.add(MarkEvidence(mark, context)),
        new_part=context.new_part,
        notes=lambda: result.notes,
    )


def verdict(finding):
    return finding.action, finding.standing


@pytest.mark.parametrize("paths", [("a.py", "tests/b.py"), ("tests/b.py", "a.py")])
@pytest.mark.parametrize(("mild", "strict"), list(combinations(ACTIONS, 2)))
def test_a_pooled_finding_takes_the_strictest_rule_of_its_files(paths, mild, strict):
    rules = f"rules:\n  - {{paths: [tests/], providers: [acme], models: [gpt4], action: {mild}}}\n"
    judging = judge(BLOCK.replace("block", strict) + rules)
    finding = judging.finding(pooled(*paths))
    assert finding.action == strict
    assert finding.attribution.proof.pooled
    assert finding.attribution.paths == list(paths)
    assert judging.finding(pooled("tests/a.py", "tests/b.py")).action == mild


def test_a_finding_carries_its_match_and_can_be_waived_by_its_fingerprint():
    finding = judge().finding(Mark.within(part(), match(90, range(4, 9))))
    found = finding.attribution
    assert (found.author.provider, found.author.model) == ("acme", "gpt4")
    assert found.proof == MarkProof("anchored", retired_key=False, evidence_bits=90, pooled=False)
    assert found.locations == (("a.py", 5, 9),)
    assert judge(whole=True).finding(
        Mark.within(part(), match(90, range(4, 9)))
    ).attribution.pointer == (5, 9, 1)
    assert "default" in finding.rule
    assert finding.trailer == "Assisted-by"
    assert judge().finding(mark(sequential=True)).attribution.extent.end_line == SITES + 5
    waiver = f"fingerprint: '{found.fingerprint}', providers: [acme], models: [gpt4], reason: ok"
    judging = judge(f"{BLOCK}waivers:\n  - {{{waiver}}}\n")
    assert judging.finding(mark()).standing == "waived"
    assert judging.finding(Mark.within(part("b.py"), match(90, [0]))).standing == "open"


@pytest.mark.parametrize(
    ("policy", "bits", "expected"),
    [
        (BLOCK, 24, OPEN),
        (BLOCK, 23.9, ("warn", "weak")),
        (BLOCK.replace("block", "allow"), 23.9, ("allow", "open")),
        (BLOCK.replace("block", "allow") + WAIVER % "2999-01-01", 90, ("allow", "open")),
        (BLOCK + WAIVER % "2999-01-01", 23.9, ("allow", "waived")),
        (BLOCK + WAIVER % "2001-01-01", 90, OPEN),
    ],
)
def test_thresholds_and_waivers(policy, bits, expected):
    judging = judge(policy)
    finding = judging.finding(mark(bits))
    assert verdict(finding) == expected
    assert finding.reason == ("agreed" if "waived" in expected else None)
    judging.finding(Mark.within(part("b.py"), match(bits, [0])))
    assert len(judging.notes()) == ("2001" in policy)


@pytest.mark.parametrize(
    ("known", "left", "expected", "start_line"),
    [
        (0, 0, OPEN, 1),
        (1, 0, OPEN, 1),
        (THIRD - 1, 0, OPEN, 1),
        (THIRD, 0, OLD, 1),
        (THIRD - 1, 20, OPEN, 1),
        (THIRD, 20, ("warn", "weak"), THIRD + 1),
        (1, 24, OPEN, 2),
        (SITES - 10, 24, OPEN, SITES - 9),
    ],
)
def test_an_excuse_covers_a_third_of_a_mark_and_leaves_no_mark(known, left, expected, start_line):
    finding = judge(BLOCK + WARNS_FROM_12, old=known, left=left).finding(mark())
    assert (verdict(finding), finding.attribution.extent.start_line) == (expected, start_line)


def test_what_is_left_counts_only_for_the_same_model():
    assert verdict(judge(old=THIRD, left=50, models=["gpt5"]).finding(mark())) == OLD
    assert verdict(judge(old=THIRD, left=50, models=["gpt5", "gpt4"]).finding(mark())) == OPEN


@pytest.mark.parametrize(("known", "expected"), [(2 * THIRD - 1, OPEN), (2 * THIRD + 1, OLD)])
def test_a_mark_that_cannot_be_scored_in_part_needs_two_thirds(known, expected):
    assert verdict(judge(old=known).finding(mark(sequential=True))) == expected
    assert verdict(judge(old=0, remote=known).finding(pooled("a.py", "b.py"))) == expected


def test_only_a_change_has_a_past_and_a_baseline_holds_anywhere():
    assert verdict(judge(old=SITES, whole=True).finding(mark())) == OPEN
    assert verdict(judge(accepted=SITES, whole=True).finding(mark())) == BASELINED
    assert verdict(judge(old=SITES, accepted=SITES).finding(mark())) == OLD
    assert verdict(judge(old=1, accepted=SITES).finding(mark())) == BASELINED


def test_a_baseline_accepts_only_its_own_model():
    other = Mark.within(part(), match(90, range(SITES), "gpt5"))
    assert verdict(judge(accepted=SITES).finding(other)) == OPEN


def test_a_pool_holds_only_new_sites_and_is_not_excused_again():
    assert list(judge(old=10).new_part(part()).sites) == list(range(20, SITES))
    assert list(judge(old=10, accepted=5, whole=True).new_part(part()).sites) == list(
        range(5, SITES)
    )
    assert len(judge().new_part(part()).sites) == SITES
    assert verdict(judge(old=SITES, accepted=SITES).finding(pooled("a.py", "b.py"))) == OPEN


@pytest.mark.parametrize(
    ("policy", "bits", "remote", "left", "expected"),
    [
        (BLOCK, 90, THIRD, 0, OLD),
        (BLOCK, 90, THIRD, 24, OPEN),
        (BLOCK + WARNS_FROM_12, 90, THIRD, 20, OLD),
        (BLOCK + WARNS_FROM_12, 20, THIRD, 0, ("warn", "weak")),
        (BLOCK + WARNS_FROM_12, 20, SITES, 0, OLD),
        (DISCLOSE, 90, SITES, 0, ("require-disclosure", "open")),
    ],
)
def test_what_the_remote_has(policy, bits, remote, left, expected):
    assert verdict(judge(policy, old=0, remote=remote, left=left).finding(mark(bits))) == expected


@pytest.mark.parametrize(
    ("told", "left", "expected", "start_line"),
    [
        (0, 0, ("block", "undisclosed"), 1),
        (THIRD, 20, ("allow", "disclosed"), 1),
        (THIRD, 24, ("block", "undisclosed"), THIRD + 1),
    ],
)
def test_a_disclosure_covers_only_its_own_sites(told, left, expected, start_line):
    finding = judge(DISCLOSE + WARNS_FROM_12, told=told, left=left).finding(mark())
    assert (verdict(finding), finding.attribution.extent.start_line) == (expected, start_line)
    assert finding.reason == ("said" if "disclosed" in expected else None)
    assert verdict(judge(BLOCK, told=SITES).finding(mark())) == OPEN


def test_excuses_add_up():
    judging = judge(old=THIRD, accepted=THIRD + 1, accepted_from=THIRD)
    assert verdict(judging.finding(mark(sequential=True))) == BASELINED
