"""The Action's entry script, given what a runner would give it."""

import json
import re
import sys
from pathlib import Path

import pytest

from tests.ci.conftest import EVENTS
from tests.ci.github import NULL
from tests.service.conftest import Server
from tests.support import ACME_KEY, KEYRING_TEXT, PROJECT, found, run


def act(hub, name, payload, **inputs):
    files = {kind: hub.folder / kind for kind in ("EVENT_PATH", "OUTPUT", "STEP_SUMMARY")}
    for kind, file in files.items():
        file.write_text(json.dumps(payload) if kind == "EVENT_PATH" else "")
    github = files | {"EVENT_NAME": name, "WORKSPACE": hub.checkout.path}
    github |= {"REF": "refs/heads/topic", "REPOSITORY": "acme/shop"}
    env = {f"GITHUB_{kind}": str(value) for kind, value in github.items()}
    env |= {f"INPUT_{key.upper()}": v for key, v in ({"keyring": KEYRING_TEXT} | inputs).items()}
    env |= {"MCSS_GATE_KEYRING": "", "RUNNER_TEMP": str(hub.folder), "no_proxy": "127.0.0.1"}
    done = run(sys.executable, "-I", PROJECT / "hooks/action_entry.py", cwd=hub.folder, env=env)
    done.outputs = dict(re.findall(r"(\w+)<<\w+\n(.*)\n", files["OUTPUT"].read_text()))
    done.report = json.loads(Path(done.outputs["json"]).read_text())
    done.summary = files["STEP_SUMMARY"].read_text()
    return done


@pytest.mark.parametrize("kind", EVENTS)
def test_each_event_is_judged_by_the_base_from_a_shallow_checkout(hub, kind):
    done = act(hub, *hub.event(kind))
    assert (done.returncode, found(done.report)) == (1, ["a.py"])
    assert (done.outputs["outcome"], done.outputs["findings"]) == ("blocked", "1")
    assert (done.outputs["receipts"], done.outputs["declared"]) == ("0", "0")
    assert "::error title=Watermarked code,file=a.py,line=" in done.stdout
    assert "Acme Coder" in done.summary
    assert "This change edits .mcss-gate.yaml" in done.summary
    showing = [line for line in done.text.splitlines() if ACME_KEY in line]
    assert showing == [f"::add-mask::{ACME_KEY}"]


def test_a_push_brings_only_its_own_commits_and_a_deletion_none(hub):
    _, push = hub.event("push")
    assert [f["path"] for f in act(hub, "push", push | {"before": hub.middle}).report["files"]] == [
        "plain.py"
    ]
    assert act(hub, "push", push | {"after": NULL, "deleted": True}).returncode == 0


@pytest.mark.parametrize(("choice", "status"), [("fail", 2), ("pass", 0)])
def test_a_fork_without_the_secret_is_visibly_not_scanned(hub, choice, status):
    done = act(hub, *hub.event("pull_request"), keyring="", on_missing_key=choice)
    assert (done.returncode, done.outputs["outcome"]) == (status, "incomplete")
    assert "Not scanned" in done.stdout
    assert "forks" in done.summary


def test_a_broken_keyring_fails_even_where_a_missing_one_passes(hub):
    broken = KEYRING_TEXT.replace("models", "modles")
    assert act(hub, *hub.event("push"), keyring=broken, on_missing_key="pass").returncode == 2


@pytest.mark.integration
def test_it_works_with_a_token_and_no_keyring(hub):
    server = Server(f"sqlite:///{hub.folder}/service.sqlite")
    try:
        inputs = {"keyring": "", "service": server.url, "token": server.token("gate")}
        assert act(hub, *hub.event("push"), **inputs).report == act(hub, *hub.event("push")).report
    finally:
        server.kill()
