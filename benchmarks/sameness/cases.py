"""The scenarios that are compared: a cross of evidence and policies, and particular ones."""

from collections.abc import Iterator
from itertools import combinations, product

from benchmarks.sameness.material import TODAY, YESTERDAY, marked, note, plain
from benchmarks.sameness.scenario import Commit, Receipt, Scenario

KINDS = ("watermark", "receipt", "declared")
ACTIONS = ("allow", "warn", "require-disclosure", "block")
CONDITIONS = ("live-waiver", "expired-waiver", "baseline", "note", "missing-key")

SCANS = ("staged", "range", "pre-push", "pre-receive", "tree", "action")
AUDITS = ("audit-declared-history", "audit-no-watermarks")
ALL_AUDITS = ("audit", "audit-declared", "audit-history", *AUDITS)
MESSAGES = ("commit-msg", "prepare-commit-msg")
USUAL = (*SCANS, *AUDITS, *MESSAGES)
RARE = ("commit", "pre-commit", "action-push", "action-schedule", "action-lenient", "baseline")
DOCTOR = ("doctor", "doctor-json")

TRAILER = "Add a feature\n\nAssisted-by: Copilot:claude-opus-4.7\n"
BLOCK = {"default": "block", "receipts": "block", "declared": "warn"}
DISCLOSE = BLOCK | {"default": "require-disclosure", "receipts": "require-disclosure"}
BOTH = ["watermark", "receipt"]


def scenarios() -> list[Scenario]:
    return [*_cross(), *_particular(), *_apart()]


def _cross() -> Iterator[Scenario]:
    subsets = (kinds for size in range(4) for kinds in combinations(KINDS, size))
    settings = [*product(ACTIONS, ["plain"]), *product(["block"], CONDITIONS)]
    settings += product(["require-disclosure"], ["expired-waiver", "note"])
    for kinds, (action, condition) in product(subsets, settings):
        yield _crossed(kinds, action, condition)


def _crossed(kinds: tuple[str, ...], action: str, condition: str) -> Scenario:
    """Under `note`, a note declares in place of the trailer, or else names only a person."""
    files = {
        "src/marked.py": marked(0) if "watermark" in kinds else "LIMIT = 1\n",
        "src/recorded.py": plain(1),
    }
    declared = "warn" if action == "require-disclosure" else action
    policy: dict[str, object] = {"default": action, "receipts": action, "declared": declared}
    if expires := {"live-waiver": TODAY, "expired-waiver": YESTERDAY}.get(condition):
        waiver = {"evidence": BOTH, "paths": ["src/"], "reason": "Reviewed", "expires": expires}
        policy["waivers"] = [waiver]
    commit = Commit(files, TRAILER) if "declared" in kinds else Commit(files)
    if condition == "note":
        commit = Commit(files, note=note("src/marked.py", "1-40", by_agent="declared" in kinds))
    audits = ALL_AUDITS if (action, condition) == ("block", "plain") else AUDITS  # they are slow
    return Scenario(
        f"cross/{'-'.join(kinds) or 'nothing'}/{action}/{condition}",
        (*SCANS, *audits, *(MESSAGES if action == "require-disclosure" else ())),
        policy,
        [commit],
        [Receipt(plain(1))] if "receipt" in kinds else [],
        baselined={"src/marked.py": marked(0)} if condition == "baseline" else {},
        has_key=condition != "missing-key",
    )


def _particular() -> Iterator[Scenario]:
    files = {"a.py": marked(0), "b.py": plain(1)}
    change, receipts = [Commit(files)], [Receipt(plain(1))]
    pieces = {f"pieces/p{number}.py": marked(number, 1) for number in range(8)}
    spread = [Commit({"docs/a.py": plain(1), "src/b.py": plain(2), "tests/c.py": plain(3)})]
    answer = [Receipt(plain(1) + plain(2) + plain(3), "deepseek-v3")]
    rules = [
        {"evidence": BOTH, "paths": ["docs/", "pieces/p0.py"], "action": "allow"},
        {"evidence": BOTH, "paths": ["tests/", "pieces/p1.py"], "action": "warn"},
    ]
    misspelt = [
        {"providers": ["acne"], "action": "allow"},
        {"models": ["GPT4"], "paths": ["a.py", "scr/"], "action": "warn"},
    ]
    by_licence = [{"evidence": BOTH, "licences": ["Proprietary"], "action": "warn"}]
    partly = [{"evidence": BOTH, "paths": ["src/"], "reason": "Only one of the paths"}]
    moves = [Commit({"a.py": None, "b.py": None, "lib/a.py": marked(0), "lib/b.py": plain(1)})]
    broken = [Commit({"broken.py": "def broken(:\n", "größe #1.py": marked(0) + "\ndef (:\n"})]
    agent = "Add more\n\nCo-authored-by: Claude Opus 4.7 <noreply@anthropic.com>\n"
    steps = [Commit({"a.py": marked(0)}, agent), Commit({"b.py": plain(1), "c.py": marked(10)})]
    noted = [Commit(files, note=note("b.py", "1-99"))]
    for each in (
        Scenario("pooled", USUAL, BLOCK | {"rules": rules}, [Commit(pieces)]),
        Scenario("weak", USUAL, BLOCK | {"warn_threshold": 8}, [Commit({"a.py": marked(0, 2)})]),
        Scenario("receipt-across-rules", USUAL, BLOCK | {"rules": rules}, spread, answer),
        Scenario("receipt-partly-waived", SCANS, BLOCK | {"waivers": partly}, spread, answer),
        Scenario("receipts-off", USUAL, BLOCK | {"receipts": "off"}, change, receipts),
        Scenario("unrelated-receipt", USUAL, BLOCK, change, [Receipt(plain(4))]),
        Scenario(
            "already-there",
            USUAL,
            BLOCK,
            [Commit({path: f"{text}\nLIMIT = 1\n" for path, text in files.items()})],
            receipts,
            base=files,
        ),
        Scenario("on-remote", (*SCANS, "action-push"), BLOCK, change, receipts, on_remote=files),
        Scenario("moved", USUAL, BLOCK, moves, receipts, base=files),
        Scenario("removed", USUAL, BLOCK, [*change, Commit(dict.fromkeys(files))], receipts),
        Scenario("unparsable", USUAL, {"default": "warn"}, broken, receipts),
        Scenario("unparsable-tolerated", USUAL, {"unscanned": "warn"}, broken),
        Scenario("excluded", USUAL, BLOCK | {"exclude": ["a.py", "b.py"]}, change, receipts),
        Scenario(
            "watermarks-off",
            (*SCANS, *MESSAGES, *DOCTOR),
            BLOCK | {"watermarks": "off"},
            [Commit(files, TRAILER)],
            has_key=False,
        ),
        Scenario("misspelt-rule", USUAL + DOCTOR, BLOCK | {"rules": misspelt}, change, receipts),
        Scenario("misspelt-key", USUAL + DOCTOR, {"defualt": "block"}, change),
        Scenario("no-policy", USUAL + DOCTOR, None, change, receipts),
        Scenario("no-python", USUAL + RARE, BLOCK, [Commit({"README": "Hi\n"})], has_key=False),
        Scenario("no-key", RARE + DOCTOR, BLOCK, change, receipts, has_key=False),
        Scenario(
            "two-providers",
            USUAL + RARE,
            BLOCK | {"rules": by_licence},
            [Commit(files | {"a.py": marked(0) + marked(10, model="gx1")}, TRAILER)],
            receipts,
        ),
        Scenario(
            "excuses-itself", SCANS, BLOCK, [Commit(files | {".mcss-gate.yaml": "version: 1"})]
        ),
        Scenario("partly-disclosed", USUAL, DISCLOSE, steps, receipts),
        Scenario("noted-receipt", USUAL, DISCLOSE, noted, receipts),
        Scenario("damaged-note", USUAL, {"declared": "block"}, [Commit(files, note="damaged\n")]),
        Scenario("hooks-refuse", ("git-commit", "git-push"), BLOCK, change, receipts),
        Scenario(
            "hooks-pass", ("git-commit", "git-push"), DISCLOSE, [Commit(files, TRAILER)], receipts
        ),
    ):
        yield each._replace(name=f"particular/{each.name}")


def _apart() -> Iterator[Scenario]:
    """Four situations that no other scenario holds, so that each can change by itself."""
    files = {"a.py": marked(0), "b.py": plain(1) + plain(2)}
    change, off = [Commit(files, TRAILER)], BLOCK | {"watermarks": "off"}
    both = [Commit(files, TRAILER, note("a.py", "1-5"))]
    talks = [Receipt(plain(1)), Receipt(plain(2), conversation="second")]
    yield Scenario("apart/audit-with-watermarks-off", ALL_AUDITS, off, change)
    yield Scenario("apart/trailer-and-note", USUAL, DISCLOSE, both, talks[:1])
    yield Scenario("apart/two-conversations", USUAL, BLOCK, [Commit(files)], talks)
    yield Scenario(
        "apart/watermarks-off-with-store", SCANS + MESSAGES + DOCTOR, off, change, talks[:1]
    )
