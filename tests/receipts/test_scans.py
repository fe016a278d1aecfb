"""Receipts in every kind of scan, under the policy, and in every report."""

import json

import pytest

import mcss_gate
from mcss_gate.reports import FORMATS
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS, PERSONS, places
from tests.support import BLOCK, KEYRING_TEXT, POLICY, marked

FOUND = [("unknown", "m1", "a.py", 1, 15)]


def test_a_recorded_function_is_found_in_every_mode(keyless):
    keyless.write({"a.py": AGENTS})
    assert "15 lines" in keyless.gate("record", "a.py", "--model", "m1").stdout
    keyless.stage({"a.py": AGENTS + PERSONS})
    [receipt] = keyless.scan("--staged")["receipts"]
    assert receipt["action"] == "warn"
    assert receipt["end_line"] == 15
    assert receipt["tokens"] > 60
    keyless.commit({})
    for how in (["--range", "HEAD~..HEAD"], ["--commit", "HEAD"], ["."]):
        assert places(keyless.scan(*how)) == FOUND
    keyless.stage({"a.py": None, "b.py": AGENTS + OTHERS})
    assert keyless.scan("--staged")["receipts"] == []


def test_since_takes_only_what_was_added_and_nothing_that_moved(keyless):
    keyless.commit({"old.py": PERSONS, "kept.py": OTHERS})
    keyless.write({"old.py": None, "a.py": AGENTS + PERSONS + OTHERS, "venv/pyvenv.cfg": ""})
    keyless.write({"venv/lib.py": marked()})
    keyless.gate("record", "--since", "HEAD", "--model", "m1")
    keyless.stage({"venv/pyvenv.cfg": None})
    assert places(keyless.scan("--staged")) == FOUND
    keyless.commit({})
    assert places(keyless.scan(".")) == FOUND


def test_a_receipt_without_a_commit_goes_by_the_time(keyless):
    long_ago = dict.fromkeys(("GIT_COMMITTER_DATE", "GIT_AUTHOR_DATE"), "2020-01-01T00:00:00Z")
    keyless.commit({"old.py": PERSONS}, env=long_ago)
    mcss_gate.record(f"Here:\n```python\n{AGENTS}{PERSONS}```\n{OTHERS}", "m1", markdown=True)
    keyless.write({"a.py": AGENTS + OTHERS})
    assert places(keyless.scan(".")) == FOUND
    keyless.commit({}, env=long_ago)
    assert places(keyless.scan("--range", "HEAD~..HEAD")) == FOUND


def test_the_library_leaves_out_what_the_model_was_shown(keyless, tmp_path):
    assert mcss_gate.record(AGENTS + PERSONS, "m1", since=f"Mend this: {PERSONS}").lines == 15
    assert mcss_gate.record("x = 1", "m1").lines == 0
    assert mcss_gate.record(OTHERS, "m1", store=tmp_path / "apart.sqlite").lines == 12
    keyless.stage({"a.py": AGENTS + PERSONS + OTHERS})
    assert places(keyless.scan("--staged")) == FOUND


def test_a_notebook_is_reported_by_the_lines_of_its_file(keyless):
    keyless.gate("record", "-", "--model", "m1", stdin=AGENTS.encode("utf-16"))
    cells = [{"cell_type": "code", "source": AGENTS.splitlines(keepends=True)}]
    keyless.stage({"a.ipynb": json.dumps({"cells": cells, "nbformat": 4}, indent=1)})
    assert places(keyless.scan("--staged")) == [("unknown", "m1", "a.ipynb", 6, 20)]
    keyless.stage({"b.ipynb": "{"})
    assert keyless.scan("--staged")["outcome"] == "incomplete"


@pytest.mark.parametrize(
    ("settings", "actions"),
    [
        ("default: block\nrules: [{paths: ['*'], action: block}]", ["warn"]),
        ("receipts: off", []),
        ("receipts: block\nexclude: [a.py]", []),
        ("receipts: block\nwaivers: [{paths: [a.py], reason: r}]", ["block"]),
        ("receipts: block\nwaivers: [{paths: [a.py], reason: r, evidence: receipt}]", ["allow"]),
        ("rules: [{evidence: [receipt, watermark], models: ['ACME-*'], action: block}]", ["block"]),
        ("rules: [{evidence: [receipt], models: [other], action: block}]", ["warn"]),
        ("rules: [{evidence: [receipt], providers: [Acme], action: allow}]", ["allow"]),
        ("rules: [{evidence: [receipt], licences: [proprietary], action: block}]", ["block"]),
    ],
)
def test_only_settings_for_receipts_reach_them(repo, store, settings, actions):
    keyring = KEYRING_TEXT.replace("name: Acme Coder", "aliases: ['acme-coder-*']")
    mcss_gate.record(AGENTS, "acme-coder-2[1m]")
    repo.stage({"a.py": AGENTS, POLICY: f"version: 1\n{settings}"})
    report = repo.scan("--staged", env={"MCSS_GATE_KEYRING": keyring})
    assert [each["action"] for each in report["receipts"]] == actions
    assert all(each["provider"] == "acme" for each in report["receipts"])


def test_a_rule_that_needs_a_keyring_does_not_pass_without_one(keyless):
    mcss_gate.record(AGENTS, "m1")
    rule = "rules: [{evidence: receipt, providers: [acme], action: block}]"
    keyless.stage({"a.py": AGENTS, POLICY: KEYLESS + rule})
    assert keyless.scan("--staged")["outcome"] == "incomplete"


def test_recorded_code_is_new_under_a_stricter_rule(keyless):
    rule = "receipts: block\nrules: [{evidence: receipt, paths: [tests/], action: allow}]"
    keyless.gate("record", "-", "--model", "m1", stdin=AGENTS)
    keyless.commit({POLICY: KEYLESS + rule, "tests/a.py": AGENTS})
    keyless.stage({"tests/a.py": None, "a.py": AGENTS})
    assert keyless.scan("--staged")["outcome"] == "blocked"


def test_disclosure_is_asked_of_the_commit_that_brings_the_text(keyless):
    base = keyless.commit({POLICY: KEYLESS + "receipts: require-disclosure"})
    mcss_gate.record(AGENTS + OTHERS, "m1")
    keyless.commit({"a.py": AGENTS}, "Add\n\nAssisted-by: codex:m1")
    assert keyless.scan("--range", f"{base}..HEAD")["receipts"][0]["standing"] == "disclosed"
    keyless.commit({"b.py": OTHERS})
    [receipt] = keyless.scan("--range", f"{base}..HEAD")["receipts"]
    assert (receipt["action"], receipt["paths"]) == ("block", ["b.py"])


@pytest.mark.parametrize("name", FORMATS)
def test_every_report_shows_a_receipt_as_less_than_a_watermark(keyless, name):
    mcss_gate.record(AGENTS, "m1\n::error::<b>", agent="codex")
    keyless.stage({"a.py": AGENTS})
    said = keyless.gate("scan", "--staged", "--format", name).stdout
    assert "m1" in said
    assert "codex" in said
    assert "a.py" in said
    assert "\n::error" not in said
    assert "bits" not in said
    assert "tries" not in said
    assert ("by chance" in said) == (name != "json")


def test_without_a_key_receipts_are_reported_and_the_scan_is_incomplete(keyless):
    mcss_gate.record(AGENTS, "m1")
    keyless.stage({"a.py": AGENTS, POLICY: BLOCK})
    report = keyless.scan("--staged")
    assert (places(report), report["outcome"]) == (FOUND, "incomplete")


def test_init_can_do_without_watermarks(keyless):
    keyless.write({POLICY: None})
    said = keyless.gate("init", "--no-watermarks").stdout
    assert "agent install" in said
    assert "keyring" not in said.lower()
    mcss_gate.record(AGENTS, "m1")
    keyless.stage({"a.py": AGENTS})
    assert (keyless.scan("--staged")["outcome"], places(keyless.scan())) == ("pass", FOUND)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [([], "name the files"), (["gone.py"], "gone.py"), (["-", "--since", "HEAD"], "--since")],
)
def test_record_names_what_is_wrong(keyless, arguments, cause):
    done = keyless.gate("record", *arguments, "--model", "m1")
    assert done.returncode == 2
    assert cause in done.stderr


def test_recording_what_is_committed_says_that_it_is_no_evidence(keyless):
    keyless.commit({"a.py": AGENTS})
    assert "committed already" in keyless.gate("record", "a.py", "--model", "m1").stderr
    assert keyless.scan()["receipts"] == []
    keyless.gate("record", "--since", "HEAD~", "--model", "m1")
    assert places(keyless.scan()) == FOUND


def test_a_warm_cache_follows_the_store(keyless, store):
    keyless.write({"a.py": AGENTS, "n.ipynb": "{"})
    mcss_gate.record(OTHERS, "m2")
    cold = keyless.scan(".")
    assert (cold["receipts"], cold["outcome"]) == ([], "incomplete")
    assert keyless.scan(".") == cold
    mcss_gate.record(AGENTS, "m1")
    assert places(keyless.scan(".")) == places(keyless.scan(".")) == FOUND
    store.with_name(f"{store.name}.key").unlink()
    assert "lost or damaged" in keyless.gate("scan", ".").text


def test_workers_probe_a_large_tree(keyless):
    mcss_gate.record(AGENTS, "m1")
    keyless.write({f"m{n}.py": f"{PERSONS}# {n}\n" for n in range(250)} | {"a.py": AGENTS})
    assert places(keyless.scan(".", "--jobs=2", "--no-cache")) == FOUND


def test_a_store_that_is_gone_is_named(keyless, store):
    mcss_gate.record(AGENTS, "m1")
    store.unlink()
    keyless.stage({"a.py": AGENTS})
    assert "is gone" in keyless.gate("scan").stdout


def test_two_conversations_in_one_file_are_told_apart(keyless):
    mcss_gate.record(AGENTS, "m1", conversation="first")
    keyless.stage({"a.py": AGENTS + OTHERS})
    [shared] = (each["fingerprint"] for each in keyless.scan("--staged")["receipts"])
    mcss_gate.record(OTHERS, "m1", conversation="second")
    own = [each["fingerprint"] for each in keyless.scan("--staged")["receipts"]]
    assert len(set(own)) == 2
    [run] = json.loads(keyless.gate("scan", "--staged", "--format=sarif").stdout)["runs"]
    assert [each["partialFingerprints"]["mcssGate/v1"] for each in run["results"]] == own
    for fingerprint, standings in ((shared, ["waived"] * 2), (own[1], ["open", "waived"])):
        waiver = f"{{evidence: receipt, fingerprint: '{fingerprint}', reason: agreed}}"
        keyless.stage({POLICY: f"{KEYLESS}waivers: [{waiver}]"})
        assert [each["standing"] for each in keyless.scan("--staged")["receipts"]] == standings


def test_with_watermarks_off_a_file_has_its_status_for_receipts(keyless):
    mcss_gate.record(AGENTS, "m1")
    keyless.stage(
        {"a.py": AGENTS, "b.py": PERSONS, "c.py": AGENTS, POLICY: f"{KEYLESS}exclude: c.py"}
    )
    for how in ("--staged", "."):
        blocked, clean, excluded = keyless.scan(how)["files"]
        assert blocked == {
            "path": "a.py",
            "status": "attributed",
            "lines": AGENTS.count("\n"),
            "kind": "receipt",
        }
        assert (clean["status"], clean["lines"]) == ("no_mark", PERSONS.count("\n"))
        assert excluded["cause"] == "excluded by the policy"
        assert (
            "2 files checked for receipts only, 1 flagged, 1 excluded"
            in keyless.gate("scan", how).stdout
        )


@pytest.mark.parametrize(("expires", "action"), [("2999-01-01", "allow"), ("2001-01-01", "block")])
def test_a_waiver_excuses_a_receipt_only_until_it_expires(keyless, expires, action):
    mcss_gate.record(AGENTS, "m1")
    waiver = f"{{evidence: receipt, paths: a.py, reason: agreed, expires: {expires}}}"
    keyless.stage({"a.py": AGENTS, POLICY: f"{KEYLESS}receipts: block\nwaivers: [{waiver}]"})
    report = keyless.scan("--staged")
    assert report["receipts"][0]["action"] == action
    assert any("expired" in note for note in report["notes"]) == (action == "block")


@pytest.mark.parametrize("strict", ["a.py", "b.py"])
def test_a_receipt_across_paths_takes_the_strictest_rule(keyless, strict):
    mcss_gate.record(AGENTS + OTHERS, "m1")
    rule = f"{{evidence: receipt, paths: {strict}, action: block}}"
    keyless.stage({"a.py": AGENTS, "b.py": OTHERS, POLICY: f"{KEYLESS}rules: [{rule}]"})
    [receipt] = keyless.scan("--staged")["receipts"]
    assert (receipt["action"], receipt["path"], len(receipt["paths"])) == ("block", strict, 2)


@pytest.mark.parametrize(("action", "models"), [("block", ["alias", "m1"]), ("warn", ["alias"])])
def test_a_wider_receipt_hides_no_stricter_one(keyless, action, models):
    mcss_gate.record(AGENTS, "m1", agent="gateway")
    mcss_gate.record(AGENTS + OTHERS, "alias", agent="codex")
    rule = f"{{evidence: receipt, models: m1, action: {action}}}"
    keyless.stage({"a.py": AGENTS + OTHERS, POLICY: f"{KEYLESS}rules: [{rule}]"})
    receipts = keyless.scan("--staged")["receipts"]
    assert [each["model"] for each in receipts] == models
    assert receipts[-1]["action"] == action


@pytest.mark.parametrize("name", ["m-4[1m]", "M-4 (1M context)"])
def test_a_rule_reaches_a_model_with_a_longer_context(keyless, name):
    mcss_gate.record(AGENTS, name)
    rule = "{evidence: receipt, models: m-4, action: block}"
    keyless.stage({"a.py": AGENTS, POLICY: f"{KEYLESS}rules: [{rule}]"})
    assert keyless.scan("--staged")["outcome"] == "blocked"


@pytest.mark.parametrize(("model", "outcome"), [("m1", "pass"), ("m2", "blocked")])
def test_a_move_is_new_only_under_a_stricter_rule_for_that_model(keyless, model, outcome):
    mcss_gate.record(AGENTS, model)
    rules = "[{evidence: receipt, paths: core/, models: m2, action: block}, "
    rules += "{evidence: receipt, paths: lib/, models: m3, action: block}]"
    keyless.commit({"lib/a.py": AGENTS, POLICY: f"{KEYLESS}rules: {rules}"})
    keyless.stage({"lib/a.py": None, "core/a.py": AGENTS})
    assert keyless.scan("--staged")["outcome"] == outcome


def test_a_mistyped_path_fails_where_nothing_is_looked_for(keyless):
    assert keyless.scan("nosuch.py")["outcome"] == "incomplete"
    assert keyless.scan("-", stdin="x = 1")["outcome"] == "pass"
