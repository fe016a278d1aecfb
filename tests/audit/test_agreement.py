"""An audit and a scan have the same finders and the same judge."""

import pytest

from mcss_gate import record
from tests.audit.conftest import audit
from tests.receipts.samples import AGENTS, OTHERS
from tests.support import BLOCK, POLICY, marked, snippets

OFF = f"{BLOCK}watermarks: off\n"
RULES = f"""{BLOCK}receipts: warn
declared: warn
rules:
  - {{paths: [lib/], evidence: [watermark, receipt], action: allow}}
  - {{models: [m2], evidence: [receipt], action: block}}
waivers:
  - {{providers: [globex], reason: agreed}}
"""


def test_both_say_the_same_of_one_commit(repo, store):
    base = repo.commit({POLICY: RULES})
    record(AGENTS, "m1")
    record(OTHERS, "m2")
    files = {
        "a.py": marked(),
        "lib/b.py": marked(1) + AGENTS,
        "c.py": marked(2, "gx1"),
        "d.py": OTHERS,
    }
    files |= {f"part_{n}.py": text for n, text in enumerate(snippets("gpt5"))}
    commit = repo.commit(files, "Add\n\nAssisted-by: codex:gpt-5")
    audited = audit(repo.path.parent, "repo", "--declared").report
    scanned = repo.scan("--commit", commit)
    assert {each["standing"] for each in scanned["findings"]} == {"open", "waived"}
    assert {each["action"] for each in scanned["receipts"]} == {"allow", "block"}
    for kind in ("findings", "receipts"):
        for ours, theirs in zip(scanned[kind], audited[kind], strict=True):
            assert ours == {name: theirs[name] for name in ours}
    [said] = repo.scan("--range", f"{base}..")["declared"]
    assert {(*each["commits"], each["action"]) for each in audited["declared"]} == {
        (said["commit"], said["action"])
    }
    assert audited["outcome"] == scanned["outcome"] == "blocked"


@pytest.mark.parametrize("keyring", [{}, {"MCSS_GATE_KEYRING": ""}], ids=["key", "no key"])
@pytest.mark.parametrize("whose", ["own", "organisation's"])
def test_a_policy_turns_watermarks_off_for_both(repo, keyring, whose):
    repo.commit({"a.py": marked(), POLICY: OFF if whose == "own" else BLOCK, "../policy": OFF})
    named = [] if whose == "own" else ["--policy", repo.path.parent / "policy"]
    assert repo.scan(*named, env=keyring)["outcome"] == "pass"
    report = audit(repo.path.parent, "repo", "--declared", *named, env=keyring).report
    assert report["outcome"] == "pass"
    assert report["findings"] == []
    assert report["repositories"][0]["watermark"] is None
    assert "turns watermarks off" in report["repositories"][0]["notes"][0]
