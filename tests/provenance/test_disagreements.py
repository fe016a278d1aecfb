"""The hooks, a range scan, `blame` and the audit name the same lines, and those are the true ones.

A scan names the lines that are new in its range, or that moved under a stricter rule. `blame` and
the audit name all of an agent's lines. The policy bans AI in crypto/.
"""

from itertools import groupby
from operator import itemgetter
from textwrap import indent

import pytest

from benchmarks.agreement import blamed_lines, compare, places
from tests.provenance.developers import TRAILER, scanned_lines
from tests.support import POLICY

BANNED_MODEL = "deepseek-chat"
RULES = f"""version: 2
default: require-disclosure
watermarks: off
notes: push
rules:
  - {{paths: ["crypto/"], action: block}}
  - {{models: ["{BANNED_MODEL}"], action: block}}
"""
KEYS, BILLING = "crypto/keys.py", "src/billing.py"
ROTATE = """def rotate_keys(vault, now, grace):
    stale = [key for key in vault.keys if key.expires < now - grace]
    for key in stale:
        vault.replace(key, vault.generate("ed25519", label=key.label))
        vault.journal.append(("rotated", key.identifier, now))
    vault.flush(reason="scheduled rotation", count=len(stale))
    return {"rotated": len(stale), "remaining": len(vault.keys)}
"""
DERIVE = """def derive_secret(password, salt, rounds):
    digest = hashlib.pbkdf2_hmac("sha256", password.encode(), salt, rounds)
    encoded = base64.urlsafe_b64encode(digest).decode("ascii")
    logger.debug("derived a secret in %d rounds", rounds)
    metrics.increment("secrets.derived", tags={"rounds": rounds})
    return encoded.rstrip("="), binascii.hexlify(salt)
"""
RENDER = """def render_receipt(order, locale):
    heading = translate("Thank you for your order", locale)
    rows = [format_row(item, locale) for item in order.items]
    return layout.page(heading, rows, footer=order.shop.address)
"""
SETTLE = """def settle_invoices(ledger, cutoff, rates):
    overdue = [entry for entry in ledger.entries if entry.due_date < cutoff]
    owed = sum(entry.amount * rates.get(entry.currency, 1.0) for entry in overdue)
    ledger.notify(overdue, template="final_reminder", balance=round(owed, 2))
    return {"customers": len(overdue), "outstanding": owed}
"""
"""The agent writes SETTLE. People write the other functions."""
NOTIFY = SETTLE.splitlines(keepends=True)[3]
REFORMATTED = {
    "indented": SETTLE.replace("    ", "\t"),
    "requoted": SETTLE.replace('"', "'"),
    "rewrapped": SETTLE.replace(
        NOTIFY,
        '    ledger.notify(\n        overdue,\n        template="final_reminder",\n'
        "        balance=round(owed, 2),\n    )\n",
    ),
}
START = {POLICY: RULES, KEYS: ROTATE + DERIVE, BILLING: RENDER}
TRAILERS = {"trailer": TRAILER, "none": ""}

# Every test runs with real git hooks as an integration test. The main ones also run by default.
REAL_HOOKS = pytest.param("real-hooks", marks=pytest.mark.integration)
also_in_process = pytest.mark.parametrize("project", ["in-process", REAL_HOOKS], indirect=True)


def variants(name, *values):
    """Run a test with real hooks for each value, and in this process for the first."""
    slow = [pytest.param("real-hooks", value, marks=pytest.mark.integration) for value in values]
    cases = [("in-process", values[0]), *slow]
    return pytest.mark.parametrize(("project", name), cases, indirect=["project"])


@pytest.fixture(params=[REAL_HOOKS])
def project(request, new_project):
    return new_project(real_hooks=request.param == "real-hooks")


@pytest.fixture
def ann(project):
    """The developer with the agent. People's code is on main."""
    developer = project.clone("ann")
    developer.stage(START)
    without_hooks = ("-c", "core.hooksPath=none")
    developer.git(*without_hooks, "commit", "--quiet", "-m", "Start")
    developer.git(*without_hooks, "push", "--quiet", "origin", "HEAD:refs/heads/main")
    return developer


def add_settle(developer, path, **options):
    """Let the agent put SETTLE at the top of a file, and commit it."""
    first = developer.read(path).splitlines(keepends=True)[0]
    developer.agent_edits(path, first, SETTLE + first, **options)
    developer.commit_anyway("Settle invoices")


def land_settle(project, ann, path, **options):
    """Put the agent's function on main, and return a colleague who has only the notes."""
    add_settle(ann, path, **options)
    ann.push_anyway("main")
    return project.clone("bob")


def lines_of(developer, path, text):
    """Return the places of the text's lines in the file, without the blank ones."""
    before, _ = developer.read(path).split(text)
    numbered = enumerate(text.splitlines(), before.count("\n") + 1)
    return {(path, number) for number, line in numbered if line.strip()}


def answer(lines, is_blocked=None):
    """Put an answer in a form that reads well when an assertion fails."""
    verdict = {None: "", True: "blocks ", False: "passes "}[is_blocked]
    files = groupby(sorted(lines), key=itemgetter(0))
    return verdict + " ".join(f"{path}:{[number for _, number in group]}" for path, group in files)


def scan_answer(report):
    return answer(scanned_lines(report), report["outcome"] == "blocked")


def audit_answer(report):
    return answer(places(report["declared"]), report["outcome"] == "blocked")


def true_answer(lines, banned_model=False):
    return answer(lines, any(banned_model or path.startswith("crypto/") for path, _ in lines))


def check(project, developer, *, staged, branch, tree, message="Change", banned_model=False):
    """Commit and push the work tree as a branch, and ask every command on the way.

    The sets are the true lines of this commit, of the whole branch, and of the whole tree.
    """
    wrong = []

    def ask(name, result, truth):
        if result != truth:
            wrong.append(f"{name}: {result!r}, not {truth!r}")

    in_commit, in_branch, in_tree = (true_answer(s, banned_model) for s in (staged, branch, tree))
    developer.git("add", "--all")
    ask("scan --staged", scan_answer(developer.report("scan", "--staged")), in_commit)
    ask("pre-commit", scan_answer(developer.report("hook", "--stage", "pre-commit")), in_commit)
    was_refused = developer.commit_anyway(message, judge=True)
    ask("git commit is refused", was_refused, in_commit.startswith("blocks"))
    scan = ("scan", "--range", "origin/main..HEAD")
    ask("local scan", scan_answer(developer.report(*scan)), in_branch)
    ask("local blame", answer(blamed_lines(developer.report("blame", "."))), answer(tree))
    ask("pre-push", scan_answer(developer.push_anyway("topic")), in_branch)

    reader = project.clone("reader", "--branch", "topic")
    blame, audit = reader.report("blame", ".", "--rev", "HEAD"), reader.audit()
    ask("scan", scan_answer(reader.report(*scan)), in_branch)
    ask("blame", answer(blamed_lines(blame)), answer(tree))
    ask("audit", audit_answer(audit), in_tree)
    ask("lines that differ between blame and the audit", compare(blame, audit).total(), 0)
    if wrong:
        pytest.fail("\n".join(wrong))


@variants("trailer", "trailer", "none")
def test_an_agent_that_indents_a_persons_lines_is_not_their_author(project, ann, trailer):
    ann.agent_edits(KEYS, ROTATE, ROTATE.replace("    ", "  "))
    check(project, ann, staged=(), branch=(), tree=(), message=f"Indent{TRAILERS[trailer]}")


def test_an_agent_that_wraps_a_persons_lines_wrote_only_the_wrapper(project, ann):
    wrapper = "if settings.ROTATION_ENABLED and not settings.READ_ONLY:\n"
    ann.agent_edits(KEYS, ROTATE, wrapper + indent(ROTATE, "    "))
    lines = lines_of(ann, KEYS, wrapper)
    check(project, ann, staged=lines, branch=lines, tree=lines)


@variants("style", "requoted", "indented", "rewrapped")
def test_reformatting_an_agents_lines_on_main_neither_clears_nor_adds_a_breach(project, ann, style):
    bob = land_settle(project, ann, KEYS)
    bob.person_edits(KEYS, SETTLE, REFORMATTED[style])
    check(project, bob, staged=(), branch=(), tree=lines_of(bob, KEYS, REFORMATTED[style]))


@pytest.mark.parametrize("style", ["indented", "requoted"])
def test_reformatting_an_agents_lines_on_their_branch_does_not_clear_them(project, ann, style):
    add_settle(ann, KEYS)
    ann.person_edits(KEYS, SETTLE, REFORMATTED[style])
    lines = lines_of(ann, KEYS, REFORMATTED[style])
    check(project, ann, staged=(), branch=lines, tree=lines)


def test_blank_lines_that_a_formatter_inserts_belong_to_nobody(project, ann):
    bob = land_settle(project, ann, KEYS)
    spaced = SETTLE.replace(NOTIFY, f"\n{NOTIFY}\n").replace('"', "'") + "\n\n"
    bob.person_edits(KEYS, SETTLE, spaced)
    check(project, bob, staged=(), branch=(), tree=lines_of(bob, KEYS, spaced))


def test_an_agents_lines_on_main_are_followed_within_a_file(project, ann):
    bob = land_settle(project, ann, KEYS)
    bob.write({KEYS: ROTATE + DERIVE + SETTLE})
    check(project, bob, staged=(), branch=(), tree=lines_of(bob, KEYS, SETTLE))


@also_in_process
def test_an_agents_lines_on_a_branch_are_named_where_a_person_moved_them(project, ann):
    add_settle(ann, KEYS)
    ann.write({KEYS: ROTATE + DERIVE + SETTLE})
    lines = lines_of(ann, KEYS, SETTLE)
    check(project, ann, staged=(), branch=lines, tree=lines)


def test_an_agent_that_moves_a_persons_lines_is_not_their_author(project, ann):
    ann.agent_writes(KEYS, DERIVE + ROTATE)
    check(project, ann, staged=(), branch=(), tree=(), message=f"Reorder{TRAILER}")


@variants("trailer", "trailer", "none")
def test_an_agent_that_only_deletes_a_line_wrote_nothing(project, ann, trailer):
    ann.agent_edits(KEYS, DERIVE.splitlines(keepends=True)[3], "")
    check(project, ann, staged=(), branch=(), tree=(), message=f"Log less{TRAILERS[trailer]}")


@variants("depth", 2, 1)
def test_a_shallow_clone_that_reaches_the_root_believes_its_trailer(project, depth):
    ann = project.clone("ann")
    ann.commit({POLICY: RULES, KEYS: SETTLE}, f"Start{TRAILER}")
    if depth == 2:
        ann.commit({BILLING: RENDER})
    ann.git("push", "--quiet", "--no-verify", "origin", "HEAD:refs/heads/main")
    check_shallow_clone(project, depth, {POLICY: RULES, KEYS: SETTLE})


def test_a_shallow_clone_that_reaches_the_root_reads_its_note(project):
    ann = project.clone("ann")
    ann.write(START)
    add_settle(ann, KEYS)
    ann.push_anyway("main")
    check_shallow_clone(project, 1, {KEYS: SETTLE})


def check_shallow_clone(project, depth, agents_texts):
    reader = project.clone("reader", f"--depth={depth}")
    assert reader.git("rev-parse", "--is-shallow-repository") == "true"
    lines = {line for item in agents_texts.items() for line in lines_of(reader, *item)}
    assert audit_answer(reader.audit()) == true_answer(lines)
    assert answer(blamed_lines(reader.report("blame", "."))) == answer(lines)


def test_a_shallow_clone_credits_nobody_with_lines_from_before_its_cut(project, ann):
    ann.agent_edits(BILLING, RENDER, RENDER + SETTLE)
    ann.commit_anyway()
    ann.push_anyway("main")
    reader = project.clone("reader", "--depth=1")
    blame = reader.report("blame", ".", statuses=[0, 2])
    audit = reader.audit(statuses=[2])
    assert blamed_lines(blame).keys() <= lines_of(reader, BILLING, SETTLE)
    assert compare(blame, audit).total() == 0


def write_mixed_change(ann):
    """A person writes in the banned folder, and the agent elsewhere. Return the agent's lines."""
    ann.write({"crypto/limits.py": "MAXIMUM_KEY_AGE = timedelta(days=90)\n"})
    ann.agent_edits(BILLING, RENDER, RENDER + SETTLE)
    return lines_of(ann, BILLING, SETTLE)


@also_in_process
def test_a_mixed_commit_names_only_the_agents_lines_before_and_after_its_push(project, ann):
    lines = write_mixed_change(ann)
    check(project, ann, staged=lines, branch=lines, tree=lines)


def test_an_audit_of_a_mixed_commit_that_is_not_pushed_names_only_the_agents_lines(ann):
    lines = write_mixed_change(ann)
    ann.commit_anyway()
    assert audit_answer(ann.audit()) == true_answer(lines)


@variants("commits", 1, 2)
def test_a_function_that_is_cut_and_pasted_into_the_banned_folder_blocks(project, ann, commits):
    bob = land_settle(project, ann, BILLING)
    bob.person_edits(BILLING, SETTLE, "")
    if commits == 2:
        bob.commit_anyway("Cut")
    bob.person_edits(KEYS, DERIVE, SETTLE + DERIVE)
    lines = lines_of(bob, KEYS, SETTLE)
    check(project, bob, staged=lines, branch=lines, tree=lines)


def test_a_function_that_moves_under_the_same_rule_is_not_new(project, ann):
    bob = land_settle(project, ann, BILLING)
    bob.write({BILLING: RENDER, "src/invoices.py": SETTLE})
    check(project, bob, staged=(), branch=(), tree=lines_of(bob, "src/invoices.py", SETTLE))


@also_in_process
def test_a_revert_of_a_revert_of_a_banned_models_commit_blocks(project, ann):
    bob = land_settle(project, ann, BILLING, model=BANNED_MODEL)
    bob.git("revert", "--no-edit", "HEAD")
    bob.push_anyway("main")
    bob.git("revert", "--no-commit", "HEAD")
    message = bob.read(".git/MERGE_MSG")
    lines = lines_of(bob, BILLING, SETTLE)
    check(project, bob, staged=lines, branch=lines, tree=lines, message=message, banned_model=True)


def test_a_persons_copy_whose_source_stays_is_not_credited(project, ann):
    bob = land_settle(project, ann, BILLING)
    bob.write({"src/invoices.py": SETTLE})
    check(project, bob, staged=(), branch=(), tree=lines_of(bob, BILLING, SETTLE))


def test_a_line_is_a_persons_after_they_change_one_operator(project, ann):
    bob = land_settle(project, ann, KEYS)
    lines = lines_of(bob, KEYS, SETTLE) - lines_of(bob, KEYS, "due_date < cutoff")
    bob.person_edits(KEYS, "due_date < cutoff", "due_date <= cutoff")
    check(project, bob, staged=(), branch=(), tree=lines)


def test_a_line_is_an_agents_after_it_changes_one_operator(project, ann):
    ann.agent_edits(KEYS, "key.expires < now", "key.expires <= now")
    lines = lines_of(ann, KEYS, "key.expires <= now")
    check(project, ann, staged=lines, branch=lines, tree=lines)


@also_in_process
def test_blame_of_a_range_shows_only_the_lines_that_the_branch_adds(ann):
    add_settle(ann, BILLING)
    ann.push_anyway("main")
    added = "def refund_order(order, gateway):\n    return gateway.refund(order.payment_id)\n"
    ann.agent_edits(BILLING, RENDER, added + RENDER)
    ann.commit_anyway()
    report = ann.report("blame", "--range", "origin/main..HEAD")
    assert answer(blamed_lines(report)) == answer(lines_of(ann, BILLING, added))


def test_an_audit_that_does_not_follow_gives_the_lines_of_plain_git_blame(project, ann):
    bob = land_settle(project, ann, KEYS)
    commit = bob.git("rev-parse", "HEAD")
    bob.person_edits(KEYS, SETTLE, REFORMATTED["requoted"].replace("    owed", "\towed"))
    bob.commit_anyway()
    rows = enumerate(bob.git("blame", "-l", KEYS).splitlines(), 1)
    plain = {(KEYS, number) for number, row in rows if row.startswith(commit)}
    assert len(plain) == 2
    assert audit_answer(bob.audit("--no-follow")) == true_answer(plain)
    assert len(places(bob.audit()["declared"])) == SETTLE.count("\n")
