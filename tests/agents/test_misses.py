"""Code that an agent writes gets its receipt, or the log and `doctor` say why not."""

import json
import os
import re
import shutil
import sys

import pytest

from mcss_gate.agents import agent_named, authorship, watching
from mcss_gate.agents.installing import Installation
from mcss_gate.agents.launcher import launcher_path, write_launcher
from mcss_gate.doctor.agents import checks
from mcss_gate.source.bare import BareText
from mcss_gate.toolcalls.writes import Edit
from tests.agents.talking import Talk, credited, logged
from tests.receipts.samples import AGENTS, OTHERS
from tests.support import GATE, Repo, run

SCRIPT = {"command": f"python - <<'E'\nwrite_everywhere('''\n{AGENTS}''')\nE"}


def warnings(root):
    found = list(checks(root, is_only_source=False))
    assert [each for each in found if each.state == "fault"] == []
    return "\n".join(f"{each.text} {each.remedy}" for each in found if each.state == "warning")


def test_hooks_for_one_project_cover_its_linked_work_trees_and_no_other(keyless, tmp_path):
    keyless.git("worktree", "add", "--detach", tmp_path / "linked")
    within = ("--within", keyless.path)
    Talk("codex", Repo(tmp_path / "linked", init=False), *within).write("a.py", AGENTS)
    Talk("codex", Repo(tmp_path / "keyless2"), *within).write("a.py", OTHERS)
    assert credited(AGENTS) == ["m1"]
    assert credited(OTHERS) == []


def test_doctor_names_the_folders_in_which_no_hook_would_run(keyless, tmp_path, monkeypatch):
    keyless.git("worktree", "add", "--detach", tmp_path / "linked")
    keyless.write({"src/a.txt": ""})
    monkeypatch.chdir(keyless.path / "src")
    Installation("codex", keyless.path).install([])
    assert warnings(keyless.path) == ""
    Installation("claude", keyless.path).install([])
    said = warnings(keyless.path)
    assert f"no hooks in these work trees: {tmp_path / 'linked'}" in said
    assert "subfolder" in said


@pytest.mark.parametrize("then", ["UserPromptSubmit", "Stop", "SessionEnd"])
def test_an_interrupted_command_is_recorded_at_the_next_event(keyless, then):
    talk = Talk("claude", keyless)
    talk.start()
    talk.before("Bash", SCRIPT)
    keyless.write({"a.py": AGENTS})
    assert credited(AGENTS) == []
    talk.send(then)
    assert credited(AGENTS) == ["m1"]


def test_what_a_long_command_spells_out_needs_no_later_event(keyless):
    Talk("claude", keyless).before("Bash", {"command": f"cat > a.py <<'E'\n{AGENTS}E\npytest"})
    assert credited(AGENTS) == ["m1"]


def test_copilots_failed_command_may_have_written(keyless):
    talk = Talk("copilot", keyless)
    keyless.write({"a.py": AGENTS})
    talk.send(None, sessionId="s", toolName="bash", toolArgs=SCRIPT, error="It timed out.")
    assert credited(AGENTS) == ["m1"]


def test_what_a_script_writes_and_a_later_command_commits(keyless):
    talk = Talk("claude", keyless)
    talk.start()
    talk.after("Bash", SCRIPT)
    keyless.commit({"a.py": AGENTS})
    talk.after("Bash", {"command": "sh fix.sh && git commit -am Add"})
    assert credited(AGENTS) == ["m1"]


def test_a_script_may_write_any_number_of_files(keyless):
    texts = {
        f"m{n}.py": AGENTS.replace("book", f"b{n}").replace("merg", f"m{n}") for n in range(80)
    }
    keyless.write(texts)
    Talk("claude", keyless).after("Bash", {"command": "\n".join(["split", *texts.values()])})
    assert [credited(text) for text in texts.values()] == [["m1"]] * 80


def test_a_slow_git_is_logged_and_waited_for_when_the_turn_ends(keyless, tmp_path, monkeypatch):
    slow = f'#!/bin/sh\ncase "$*" in *status*) sleep 0.3;; esac\nexec {shutil.which("git")} "$@"\n'
    keyless.write({"../bin/git": slow, "a.py": AGENTS})
    (tmp_path / "bin/git").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.setattr(watching, "_GIT_SECONDS", 0.01)
    talk = Talk("claude", keyless)
    talk.after("Bash", SCRIPT)
    assert "git status" in warnings(keyless.path)
    assert credited(AGENTS) == []
    talk.end()
    assert credited(AGENTS) == ["m1"]


def test_nobody_is_credited_until_the_transcript_is_read(keyless, monkeypatch):
    talk, given = Talk("claude", keyless), {"file_path": "a.py", "content": AGENTS}
    talk.note({"type": "assistant", "message": {"model": "m1", "content": [{"input": given}]}})
    with monkeypatch.context() as patch:
        patch.setattr(watching, "_USUAL_WORK_SECONDS", -1)
        talk.write("a.py", AGENTS)
    assert credited(AGENTS) == []
    assert "transcript" in logged()
    talk.end()
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("name", ["*/ledger.sqlite", "shared.sqlite"])
def test_a_damaged_ledger_is_logged_and_begun_anew(keyless, store, name):
    talk = Talk("claude", keyless)
    talk.write("b.py", OTHERS)
    [file] = store.parent.glob(f"*.sessions/{name}")
    file.write_text("garbage" * 999)
    talk.write("a.py", AGENTS)
    assert str(file) in logged()
    assert credited(AGENTS) == ["m1"]


def test_a_dead_launcher_falls_back_on_the_path_or_else_logs(store, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/gone/python")
    write_launcher()
    launcher = launcher_path()
    bare = f"{launcher.parent}:/usr/bin:/bin"
    for path in (f"{bare}:{GATE.parent}", bare, bare):
        done = run(launcher, "agent", "hook", "claude", stdin="[", env={"PATH": path})
        assert (done.returncode, done.text) == (0, "")
    fallen_back, gone = logged().splitlines()
    assert "not a JSON object" in fallen_back
    assert "is gone" in gone


def test_geminis_settings_name_the_variables_that_its_hooks_need(keyless):
    installation = Installation("gemini", keyless.path)
    for options in ([], ["--service", "https://example.com"]):
        installation.install(options)
        [hook] = json.loads(installation.file.read_text())["hooks"]["AfterTool"][0]["hooks"]
        assert hook["env"]["MCSS_GATE_RECEIPTS"] == "${MCSS_GATE_RECEIPTS:-}"
        assert ("MCSS_GATE_RECORDER_TOKEN" in hook["env"]) == bool(options)


@pytest.mark.parametrize("name", ["claude", "codex", "gemini", "copilot", "cursor"])
def test_the_first_releases_settings_are_no_fault_and_are_upgraded(keyless, name):
    installation = Installation(name, keyless.path)
    installation.install([])
    wanted = json.loads(installation.file.read_text())
    old = json.loads(re.sub(r',\s*"env": {[^{]*(?:{\w+:-}[^{}]*)+}', "", json.dumps(wanted)))
    for event in agent_named(name).LATER_HOOKS:
        del old["hooks"][event]
    installation.file.write_text(json.dumps(old))
    assert f"`mcss-gate agent install {name}`" in warnings(keyless.path)
    assert installation.install([])
    assert json.loads(installation.file.read_text()) == wanted


def test_debugging_gives_a_traceback_and_still_exits_0(keyless):
    done = run(GATE, "agent", "hook", "claude", stdin="[", env={"MCSS_GATE_DEBUG": "1"})
    assert (done.returncode, done.stdout) == (0, "")
    assert "Traceback" in done.stderr
    assert "Traceback" in logged()
    assert len(warnings(keyless.path).splitlines()) == 1


def test_a_large_write_is_not_searched_once_for_each_line(monkeypatch):
    class Unsearchable(bytes):
        def __contains__(self, part):
            raise AssertionError("this takes quadratic time")

    monkeypatch.setattr(authorship, "bare", lambda text: Unsearchable())
    text, added = BareText(AGENTS), set(range(1, 16))
    assert authorship.lines_spelled(text, added, Edit("a.py", [("", AGENTS)]), []) == added
