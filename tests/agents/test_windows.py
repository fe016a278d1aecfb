"""What differs on Windows: PowerShell commands, file times and locks."""

import os
import sys
import time
from types import SimpleNamespace

import pytest

from mcss_gate.agents import locking, shell, worktree
from mcss_gate.toolcalls.writes import Call, edits_in_call
from tests.agents.talking import Talk, credited
from tests.receipts.samples import AGENTS, PERSONS


@pytest.mark.parametrize(
    "command",
    [
        "@'\nx = 'a'\ny = 2\n'@ | Set-Content -Encoding utf8 a.py",
        "Set-Content -Value @'\r\nx = 'a'\r\ny = 2\r\n'@ -LiteralPath 'a.py'",
        "$code = @\"\nx = 'a'\ny = 2\n\"@\nOut-File -InputObject $code -FilePath a.py",
        "[IO.File]::WriteAllText('a.py', \"x = 'a'`ny = 2\")",
        "'x = ''a''\ny = 2' | Out-File -Append a.py; git status",
        "add-content a.py 'x = ''a''', 'y = 2' 2>$null",
    ],
)
def test_what_a_powershell_command_writes(command):
    edits = [each for each in edits_in_call(Call([], command)) if each.new_text]
    assert [(each.path, each.new_text.strip()) for each in edits] == [("a.py", "x = 'a'\ny = 2")]


def test_the_call_operator_leaves_no_process_behind(tmp_path):
    assert not shell.read_command("cd x; & 'C:/a b/c.exe' d", str(tmp_path)).detaches
    assert shell.read_command("cd x; ./serve 'a' &", str(tmp_path)).detaches


def test_the_powershell_tool_gets_a_receipt_for_its_text_only(keyless):
    talk = Talk("claude", keyless)
    call = {"command": f"@'\n{AGENTS}'@ | Set-Content a.py; Copy-Item ../b.py b.py"}
    talk.before("PowerShell", call)
    keyless.write({"a.py": AGENTS.replace("\n", "\r\n"), "b.py": PERSONS})
    talk.after("PowerShell", call)
    assert (credited(AGENTS), credited(PERSONS)) == (["m1"], [])


def test_a_write_is_noticed_where_ctime_is_the_time_of_creation(monkeypatch):
    now = time.time_ns()
    status = SimpleNamespace(st_ctime_ns=1, st_mtime_ns=now - 9, st_size=5, st_ino=1)
    monkeypatch.setattr(worktree, "os", SimpleNamespace(stat=lambda path: status))
    version, status.st_mtime_ns = worktree.version_of("a.py"), now
    assert worktree.version_of("a.py") != version
    assert worktree.changed_at("a.py") == now


@pytest.mark.parametrize("path", ["/c/work/a.py", "/c:/work/a.py", "c:/work/a.py"])
def test_the_paths_of_git_bash_and_cursor(path, monkeypatch):
    monkeypatch.setattr(worktree, "sys", SimpleNamespace(platform="win32"))
    assert worktree.native_path(path) == "c:/work/a.py"


def test_a_second_hook_waits_for_the_lock(tmp_path):
    with locking.file_lock(tmp_path / "lock", 1), open(tmp_path / "lock", "ab") as other:
        assert not locking._try_lock(other.fileno())
    with open(tmp_path / "lock", "ab") as other:
        assert locking._try_lock(other.fileno())


def test_windows_retries_the_lock_and_releases_it(tmp_path, monkeypatch):
    calls = []

    def lock(descriptor, mode, length):
        calls.append((mode, os.lseek(descriptor, 0, os.SEEK_CUR), length))
        if len(calls) == 1:
            raise PermissionError

    msvcrt = SimpleNamespace(locking=lock, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(locking, "sys", SimpleNamespace(platform="win32"))
    with locking.file_lock(tmp_path / "lock", 60):
        assert calls == [("lock", 0, 1)] * 2
    assert calls[2:] == [("unlock", 0, 1)]
