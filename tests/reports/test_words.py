"""What a person is told, and no more."""

import re

from mcss_gate import record
from tests.receipts.samples import AGENTS
from tests.support import BLOCK, PLAIN, POLICY, marked


def test_a_pass_is_one_line(repo, keyless, home):
    for each in (repo, keyless):
        each.stage({"a.py": PLAIN})
        said = each.gate("scan", "--staged", "--keyring", home / "keyring.yaml").text
        assert said.startswith("Passed")
        assert said.count("\n") == 1


def test_false_alarms_are_mentioned_only_where_they_matter(repo):
    repo.stage({"a.py": marked()})
    assert "False alarms" not in repo.gate("scan").stdout
    repo.stage({POLICY: f"{BLOCK}threshold: 10\n"})
    assert "at most 0.004" in repo.gate("scan").stdout


def test_the_waiver_of_each_finding_can_be_pasted(repo, store):
    record(AGENTS, "m1")
    repo.stage({"a.py": marked(), "b.py": AGENTS, POLICY: f"{BLOCK}receipts: block\n"})
    waivers = re.findall(r"(?m)^  - \{.*\n", repo.gate("scan", "--staged").stdout)
    for name in ("markdown", "github", "json"):
        assert repo.gate("scan", "--staged", "--format", name).stdout.count("Say why") == 2
    repo.stage({POLICY: f"{BLOCK}receipts: block\nwaivers:\n{''.join(waivers)}"})
    done = repo.gate("scan", "--staged")
    assert (done.returncode, done.stdout.count("It is waived (Say why)")) == (0, 2)
    assert "default" not in done.stdout


def test_a_baseline_that_is_not_staged_gets_a_hint(repo):
    repo.stage({"a.py": marked()})
    assert "git add" not in repo.gate("scan", "--staged").stdout
    repo.gate("baseline")
    assert "git add" in repo.gate("scan", "--staged").stdout


def test_a_missing_keyring_gets_both_ways_out(repo):
    repo.stage({"a.py": PLAIN})
    output = repo.gate("hook", env={"MCSS_GATE_KEYRING": ""}).text
    assert "keygen" not in output
    assert "watermarks: ci" in output
    assert "watermarks: off" in output
