"""`mcss-gate blame`, and the library's function."""

import json
import os
import pty
import subprocess

import pytest
from jsonschema import validate

import mcss_gate
from tests.notes.team import APP, MODEL, OWN, RETRY, TRAILER, after
from tests.receipts.samples import AGENTS
from tests.support import GATE, KEYRING_TEXT, marked


def test_a_file_line_by_line_with_a_summary(ann):
    ann.agent_adds()
    commit = ann.commit({}, TRAILER)
    start = ann.git("rev-parse", "main")[:8]
    assert ann.gate("blame", "app.ts", "-L", "3,+2").stdout.splitlines() == [
        f"{start} no record                             3) {APP.splitlines()[2]}",
        f"{commit[:8]} claude claude-opus-4-5 receipt (edit) 4) {RETRY.splitlines()[0]}",
        "",
        "2 lines in 1 file:",
        "1  50.0%  claude claude-opus-4-5  receipt (edit)",
        "1  50.0%  no record",
    ]


def test_the_json_and_the_library_agree(ann, monkeypatch):
    ann.agent_adds(model=f"us.anthropic.{MODEL}-20251101-v1:0")
    commit = ann.commit({})
    data = json.loads(ann.gate("blame", "app.ts", "--format", "json").stdout)
    validate(data, json.loads(ann.gate("schema", "blame").stdout))
    [file] = data["files"]
    assert (file["path"], file["lines"]) == ("app.ts", 14)
    wanted = {
        "start_line": 4,
        "end_line": 5,
        "evidence": "receipt",
        "basis": "edit",
        "commit": commit,
    }
    wanted |= {"agent": "claude", "provider": "anthropic", "model": MODEL}
    assert {name: file["ranges"][0][name] for name in wanted} == wanted
    monkeypatch.setenv("MCSS_GATE_RECEIPTS", ann.env["MCSS_GATE_RECEIPTS"])
    assert json.loads(json.dumps(mcss_gate.blame(ann.path / "app.ts").as_data())) == data
    assert mcss_gate.blame([ann.path / "app.ts"], lines=(5, 9)).files[0].ranges[0].lines == range(
        5, 6
    )


def test_uncommitted_lines_untracked_files_and_another_revision(ann):
    ann.agent_adds()
    ann.agent_writes("new.ts", "start();\nstop();\n")
    ann.person_edits("app.ts", after(1), after(1) + OWN)
    assert ann.blame() == [("app.ts", 5, 6, "edit"), ("new.ts", 1, 2, "edit")]
    assert ann.blame("new.ts", "-L", "2,2") == [("new.ts", 2, 2, "edit")]
    assert ann.blame("app.ts", "--rev", "HEAD") == []
    ann.git("mv", "app.ts", "moved.ts")
    assert ann.blame("moved.ts") == [("moved.ts", 5, 6, "edit")]


def test_every_kind_of_evidence_in_a_table_of_shares(ann):
    ann.gate("record", "-", "--model", "gpt-5", stdin=AGENTS)
    ann.commit({"src/pasted.py": AGENTS, "src/marked.py": marked(), "src/logo.png": b"\0\1\2" * 9})
    ann.commit({"src/whole.go": "package main\n"}, "Add\n\nAssisted-by: cursor:gpt-5")
    ann.env["MCSS_GATE_KEYRING"] = KEYRING_TEXT
    ann.write({".mcss-gate.yaml": None})
    found = {(path, basis) for path, *_, basis in ann.blame("src")}
    assert found == {
        ("src/marked.py", "mark"),
        ("src/pasted.py", "text"),
        ("src/whole.go", "commit"),
    }
    shown = ann.gate("blame", "src").stdout
    assert shown.splitlines()[0].split() == [
        "File",
        "Lines",
        "receipt",
        "(text)",
        "watermark",
        "declared",
        "(commit)",
        "no",
        "record",
    ]
    assert "human" not in shown


def test_renames_and_ignored_revisions(team, ann):
    ann.agent_adds()
    ann.commit({}, TRAILER)
    ann.push()
    bob = team.clone("bob", "--branch=ann")
    bob.git("mv", "app.ts", "main.ts")
    bob.commit({})
    renaming = bob.commit({"main.ts": bob.read("main.ts").replace("attempts", "tries")})
    assert bob.blame("main.ts") == []
    bob.commit({".git-blame-ignore-revs": f"# Renamed\r\n{renaming}\r\nstray\n{'1' * 40}\n"})
    assert bob.blame("main.ts") == [("main.ts", 4, 5, "note")]
    assert bob.blame("app.ts", "--rev", "origin/ann") == [("app.ts", 4, 5, "note")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.ts"], "absent.ts: there is no such file"),
        (["app.ts", "--rev", "absent"], "no commit absent"),
        (["absent.ts", "--rev", "HEAD"], "is not in the commit"),
        (["app.ts", "-L", "90,99"], "has only 12 lines"),
        ([".", "-L", "1,2"], "-L goes with one file"),
        (["app.ts", "../start/app.ts"], "not in this repository"),
        (["app.ts", "lib/a.ts"], "in a repository of its own"),
        (["logo.png"], "binary"),
    ],
)
def test_bad_input_is_named(ann, arguments, cause):
    ann.write({"logo.png": b"\0\1\2" * 9, "lib/a.ts": OWN})
    ann.git("init", "--quiet", "lib")
    done = ann.gate("blame", *arguments)
    assert done.returncode == 2
    assert cause in done.stderr


def test_at_a_terminal_it_is_coloured_and_paged_and_a_files_text_stays_text(ann):
    ann.agent_adds("alert('\x1b[2J');\n")
    ann.git("config", "core.pager", "cat > paged")
    ours, theirs = pty.openpty()
    env = {n: v for n, v in os.environ.items() if n != "NO_COLOR"} | ann.env | {"TERM": "xterm"}
    subprocess.run([GATE, "blame", "app.ts"], cwd=ann.path, env=env, stdout=theirs, check=True)
    os.close(ours)
    os.close(theirs)
    assert "\x1b[36m00000000 claude" in ann.read("paged")
    assert "alert('\\x1b[2J')" in ann.read("paged")


def test_a_lone_carriage_return_moves_no_credit_to_the_next_line(ann):
    ann.agent_adds()
    ann.person_edits("app.ts", RETRY, RETRY + OWN)
    ann.write({"app.ts": "// 50%\r100%\n" + ann.read("app.ts")})
    ann.commit({})
    ann.write({"app.ts": b"// a\rb\n" + (ann.path / "app.ts").read_bytes()})
    assert ann.blame("app.ts") == [("app.ts", 8, 9, "edit")]
    assert f" 8) {RETRY.splitlines()[0]}" in ann.gate("blame", "app.ts").stdout
