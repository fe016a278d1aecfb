"""Scans without the watermark key, `min_version`, and the waivers that a refusal prints."""

import datetime
import json

import pytest
import yaml

from mcss_gate import record
from mcss_gate.authors import Author
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.config.upgrade import upgraded
from mcss_gate.errors import ConfigError, OutdatedError
from mcss_gate.git.remotes import Remote
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes, pushes
from mcss_gate.reports import render, wording
from mcss_gate.wiring import Choices, scan
from tests.receipts.samples import AGENTS
from tests.support import BLOCK, KEYRING_TEXT, POLICY, Repo, marked

NULL = "0" * 40
OFF, IN_CI, ON = (f"version: 2\ndefault: block\nwatermarks: {x}\n" for x in ("off", "ci", "on"))
PYTHON = {"a.py": "x = 1\n"}


@pytest.fixture
def project(tmp_path, store, monkeypatch):
    """A repository with no policy, on a machine with no keyring."""
    monkeypatch.setenv("MCSS_GATE_KEYRING", "")
    repo = Repo(tmp_path / "project")
    repo.commit({"README": "Shop\n"})
    return repo


def staged(repo):
    with Repository(repo.path) as repository:
        return scan(Choices(), changes.staged(repository), lazily=True)


def last_commit(repo, where):
    """Scan the last commit as `scan --range`, the pre-push hook or the pre-receive hook does."""
    old, new = repo.git("rev-parse", "HEAD^", "HEAD").split()
    with Repository(repo.path) as repository:
        if where == "range":
            selection = changes.commit_range(repository, old, new)
        elif where == "pre-push":
            line = f"HEAD {new} refs/heads/main {old}"
            [selection] = pushes.pushed(repository, Remote(repository, None), [line])
        else:
            repo.git("reset", "--quiet", "--hard", old)
            [selection] = pushes.received(repository, [f"{NULL} {new} refs/heads/topic"])
        return scan(Choices(), selection, lazily=where != "range")


@pytest.mark.parametrize(
    ("base", "proposed", "outcomes"),
    [
        (None, OFF, "pass pass pass"),
        (None, IN_CI, "pass incomplete incomplete"),
        (None, None, "pass incomplete incomplete"),
        (IN_CI, None, "pass incomplete incomplete"),
        (f"{IN_CI}unscanned: warn\n", None, "pass incomplete incomplete"),
        (f"{IN_CI}keyring: ~/no-such-keyring.yaml\n", None, "pass incomplete incomplete"),
        (IN_CI, OFF, "pass incomplete incomplete"),
        (ON, OFF, "incomplete incomplete incomplete"),
        (ON, IN_CI, "incomplete incomplete incomplete"),
    ],
)
def test_who_may_pass_python_without_the_key(project, base, proposed, outcomes):
    if base:
        project.commit({POLICY: base})
    project.commit(PYTHON | ({POLICY: proposed} if proposed else {}))
    for where, outcome in zip(("pre-push", "range", "pre-receive"), outcomes.split(), strict=True):
        result = last_commit(project, where)
        text = render(result, "text")
        assert result.outcome == outcome, where
        assert ("Watermarks were not checked" in text) == (outcome == "pass")
        assert "keygen" not in text
        assert not (proposed and "`watermarks:" in text)


def test_a_branch_without_the_policy_commits_but_deleting_the_policy_excuses_nothing(project):
    project.stage(PYTHON)
    assert staged(project).outcome == "pass"
    project.commit({POLICY: ON})
    project.stage({"b.py": "y = 2\n", POLICY: None})
    assert staged(project).outcome == "incomplete"


def test_under_watermarks_ci_a_hook_checks_the_keys_that_it_has(project, monkeypatch):
    project.commit({POLICY: IN_CI})
    project.stage({"a.py": marked()})
    assert staged(project).outcome == "pass"
    assert project.gate("doctor").returncode == 0
    monkeypatch.setenv("MCSS_GATE_KEYRING", f"{KEYRING_TEXT}  - {{name: x, key_env: UNSET_KEY}}\n")
    result = staged(project)
    assert (result.outcome, result.errors) == ("blocked", [])
    assert "UNSET_KEY" in render(result, "text")


def test_doctor_knows_that_a_provider_rule_of_version_1_needs_the_keyring(project):
    rule = "{evidence: [receipt], providers: [anthropic], action: block}"
    project.commit({POLICY: f"version: 1\nwatermarks: off\nrules: [{rule}]\n"})
    done = project.gate("doctor")
    assert (done.returncode, "names providers" in done.stdout) == (2, True)


@pytest.mark.parametrize("wanted", ["1", "1.3", '"1.3.0"', "0.99"])
def test_a_min_version_that_is_met_changes_nothing(wanted):
    assert parse_policy(f"{IN_CI}min_version: {wanted}\n").keeps_key_in_ci


@pytest.mark.parametrize("rest", ["version: 2\nnew_key: 1", "version: 9", "watermarks: later"])
def test_an_old_install_is_told_to_upgrade_before_anything_else(rest):
    with pytest.raises(OutdatedError, match=r"needs mcss-gate 1\.100 or later.*upgrade"):
        parse_policy(f"{rest}\nmin_version: 1.100\n")


@pytest.mark.parametrize("wanted", ["latest", ">=1.3", "[1, 3]", "1.3.0.1"])
def test_a_min_version_must_be_a_release_number(wanted):
    with pytest.raises(ConfigError, match="line 2: `min_version` must be"):
        parse_policy(f"version: 2\nmin_version: {json.dumps(wanted)}\n")


def test_min_version_stops_a_commit_of_any_file_but_the_policy(project):
    project.commit({POLICY: f"{BLOCK}min_version: 99\n"})
    project.stage({"app.ts": "let a\n"})
    done = project.gate("hook")
    assert (done.returncode, "upgrade mcss-gate" in done.text) == (2, True)
    project.stage({"app.ts": None, POLICY: f"{BLOCK}min_version: 98\n"})
    assert staged(project).outcome == "pass"


def test_upgrade_keeps_the_new_keys_and_suggests_watermarks_ci():
    text, _ = upgraded(f'{BLOCK}min_version: "1.3"\nwatermarks: ci\n', POLICY)
    assert text == 'version: 2\ndefault: block\nmin_version: "1.3"\nwatermarks: ci\n'
    assert "watermarks: ci" in upgraded(f"{BLOCK}unscanned: warn\n", POLICY)[1][-1]


@pytest.mark.parametrize(("day", "is_covered"), [(9, False), (10, True), (20, True), (21, False)])
def test_terms_include_their_first_and_last_day(day, is_covered):
    policy = parse_policy("version: 2\nterms: [{name: Plan, from: 2026-03-10, until: 2026-03-20}]")
    author = policy.identified(Author("claude", "m1"), datetime.date(2026, 3, day))
    assert (author.contract is not None) == is_covered


@pytest.mark.parametrize("kind", ["receipt", "watermark"])
def test_the_printed_waivers_also_cover_the_trailer(project, monkeypatch, kind):
    monkeypatch.setenv("MCSS_GATE_KEYRING", KEYRING_TEXT)
    project.commit({POLICY: ON})
    code = {"pay [1]*é.py": AGENTS if kind == "receipt" else marked()}
    record(AGENTS, "claude-sonnet-4-6")
    project.stage(code)
    result = staged(project)
    [finding] = result.flagged
    waivers = [line for line in render(result, "text").splitlines() if line.startswith("  - {")]
    assert len(yaml.safe_load("\n".join(waivers))) == 2
    project.commit(dict.fromkeys(code) | {POLICY: "\n".join([f"{ON}waivers:", *waivers])})
    message = f"Add\n\nAssisted-by: {wording.credit(finding.attribution.author)}"
    project.commit(code, message)
    assert last_commit(project, "range").outcome == "pass"
    project.commit({"pay 1é.py": "other = 1\n"}, message)
    assert last_commit(project, "range").outcome == "blocked"
