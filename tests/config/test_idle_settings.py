"""A setting that can match nothing is understood, or reported."""

import pytest

from mcss_gate import parse_keyring
from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.idle import idle_conditions
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.filetypes import BASELINE_FILE
from mcss_gate.finders.watermark.detector import LocalDetector
from tests.audit.conftest import audit
from tests.support import BLOCK, KEYRING_TEXT, POLICY, found, marked

PATHS = ["src/gen/a.py", "tests/test_a.py", "[x].py"]


def fitted(condition, keyring=KEYRING_TEXT):
    """The action for acme/gpt4 in src/gen/a.py, and the notes."""
    catalogue = LocalDetector(parse_keyring(keyring)).catalogue
    fitting = Fitting(catalogue)
    policy = fitting.policy(
        parse_policy(f"version: 1\nrules: [{{action: block, {condition}}}]"), Kind.WATERMARK
    )
    notes = [*fitting.notes, *idle_conditions(policy, PATHS)]
    provider, model = catalogue[0]
    rule = policy.rule_for(Kind.WATERMARK, PATHS[0], Author("", model.id, provider, model))
    return rule.action, " ".join(map(str, notes))


@pytest.mark.parametrize(
    "condition",
    [
        "providers: [Acme]",
        "models: [GPT4]",
        "models: [ACME/gpt4]",
        "models: [acme coder]",
        r"paths: ['src\gen\']",
        r"paths: ['.\src\\gen\*.py']",
    ],
)
def test_what_is_unambiguous_is_accepted(condition):
    assert fitted(condition) == ("block", "")


@pytest.mark.parametrize(
    ("condition", "note"),
    [
        ("models: [gtp4]", "`gtp4` matches no model of the keyring; did you mean `gpt4`?"),
        ("providers: [acne]", "did you mean `acme`?"),
        ("providers: [umbrella]", "`umbrella` matches no provider"),
        ("licences: [Apache2]", "did you mean `apache-2.0`?"),
        ("providers: [globex], models: [gpt4]", "meets all the conditions of rule 1"),
        ("models: []", "meets all the conditions"),
        ("paths: [Src/]", "did you mean `src/`?"),
        ("paths: [test/]", "did you mean `tests/`?"),
        ("paths: [/home/me/shop/src/gen]", "did you mean `/src/gen`?"),
        (r"paths: ['C:\shop\src']", "start at the repository's root"),
        ("paths: [../src]", "start at the repository's root"),
        ("paths: ['^src/.*']", "not regular expressions"),
        ("paths: ['{src,lib}/']", "an entry of its own"),
        (r'paths: ["src\tools"]', "control character"),
        ("paths: ['!tests/']", "names no path"),
    ],
)
def test_what_matches_nothing_is_named(condition, note):
    action, notes = fitted(condition)
    assert action == "warn", notes
    assert note in notes, notes


@pytest.mark.parametrize("condition", ["paths: [vendor/]", r"paths: ['\[x\].py']"])
def test_an_unused_or_escaped_path_is_no_slip(condition):
    assert fitted(condition) == ("warn", "")


def test_case_decides_where_the_keyring_has_both():
    keyring = KEYRING_TEXT.replace("gpt5", "GPT4")
    assert fitted("models: [GPT4]", keyring) == ("warn", "")
    assert "matches no model" in fitted("models: [Gpt4]", keyring)[1]


def test_a_scan_applies_and_reports_them_in_waivers_and_the_baseline(repo):
    repo.write({"a.py": marked()})
    repo.gate("baseline")
    baseline = (repo.path / BASELINE_FILE).read_text()
    waivers = "waivers: [{reason: x, providers: [Globex]}, {reason: y, fingerprint: abc}]"
    repo.write({BASELINE_FILE: baseline.replace("acme", "Acme"), "b.py": marked(1, "gx1")})
    repo.write({POLICY: BLOCK + waivers})
    report = repo.scan()
    assert (found(report, "allow"), len(report["notes"])) == (["a.py", "b.py"], 1)
    repo.write({BASELINE_FILE: baseline.replace("gpt4", "gtp4")})
    assert "did you mean `acme/gpt4`?" in repo.gate("scan").stdout


def test_a_policy_may_end_in_yml_and_other_names_are_pointed_out(repo):
    repo.commit({POLICY: None, ".mcss-gate.yml": BLOCK})
    repo.commit({"a.py": marked()})
    for how in ([], ["--range", "HEAD~..HEAD"]):
        assert repo.scan(*how)["outcome"] == "blocked"
    repo.write({POLICY: BLOCK})
    assert ".mcss-gate.yml is not read" in repo.gate("scan").stdout
    repo.write({POLICY: None, ".mcss-gate.yml": None, "mcss_gate.yaml": BLOCK})
    assert f"mcss_gate.yaml is not read; did you mean {POLICY}" in repo.gate("scan").stdout


def test_a_broken_policy_refuses_only_a_commit_with_python(repo):
    repo.stage({POLICY: "version: 1\ndefualt: block\n"})
    done = repo.gate("hook")
    assert done.returncode == 0
    assert "did you mean `default`" in done.text
    repo.stage({"a.py": "x = 1\n"})
    assert repo.gate("hook").returncode == 2


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("watermarks: off\nrules: [{paths: src/, action: block}]", "reaches only watermarks"),
        ("receipts: off\nwaivers: [{evidence: receipt, paths: src/, reason: r}]", "only receipts"),
        (
            "rules: [{paths: src/gen/, action: block}, {paths: src/, action: warn}]",
            "last rule wins",
        ),
        ("rules: [{models: gpt4, action: block}, {action: allow}]", "last rule wins"),
        ("exclude: src/\nrules: [{paths: 'src/gen/*.py', action: block}]", "are excluded"),
        ("rules: [{models: [], action: block}]", "a list is empty"),
    ],
)
@pytest.mark.integration
def test_a_rule_that_can_never_fire_is_named_by_scan_audit_and_doctor(repo, settings, said):
    repo.commit({"src/gen/a.py": "x = 1\n", POLICY: f"version: 1\n{settings}"})
    assert said in repo.gate("scan").stdout
    assert said in audit(repo.path.parent, "repo", "--declared").stderr
    done = repo.gate("doctor")
    assert done.returncode == 2
    assert said in done.stdout


@pytest.mark.parametrize(
    "settings",
    [
        "watermarks: off\nrules: [{evidence: [watermark, receipt], action: block}]",
        "rules: [{paths: src/, action: block}, {paths: src/gen/, action: warn}]",
        "rules: [{paths: src/, action: block}, {paths: src/, models: gpt4, action: warn}]",
        "rules: [{paths: gen/, action: block}, {paths: /gen/, action: warn}]",
        "rules: [{paths: '*.py', action: block}, {paths: src/, action: warn}]",
        "exclude: ['src/*', '!src/gen']\nrules: [{paths: src/gen/, action: block}]",
    ],
)
def test_a_rule_that_can_fire_is_not(settings):
    policy = parse_policy(f"version: 1\n{settings}")
    assert list(idle_conditions(policy, [*PATHS, "gen/a.py"])) == []


def test_an_audit_names_what_its_options_keep_from_firing(repo):
    repo.commit({"a.rs": "", POLICY: f"{BLOCK}declared: block\n"}, "Add\n\nAssisted-by: codex:m1")
    report = audit(repo.path.parent, "repo", "--declared", "--no-watermarks").report
    unjudged, idle = report["repositories"][0]["notes"]
    assert "other languages" in unjudged
    assert "did not look for" in idle
