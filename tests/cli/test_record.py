"""What `record` refuses and what it tells; and the limit on standard input, for every command."""

import io
import sys

import pytest

from mcss_gate.cli.dispatch import main
from mcss_gate.filetypes import MAX_SOURCE_BYTES
from tests.receipts.samples import AGENTS, OTHERS

TOO_LARGE = b"#" * (MAX_SOURCE_BYTES + 100_000)


@pytest.mark.parametrize(
    "command",
    ["record - --model m", "record - --markdown --model m", "scan -", "embed - --model gpt4"],
)
def test_standard_input_has_a_files_limit(repo, store, monkeypatch, capsysbinary, command):
    stdin = io.BytesIO(TOO_LARGE)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stdin))
    monkeypatch.chdir(repo.path)
    assert main(command.split()) == 2
    output, complaints = capsysbinary.readouterr()
    if command.startswith("embed"):
        assert len(output) == len(TOO_LARGE)
        output = b""
    else:
        assert stdin.tell() == MAX_SOURCE_BYTES + 1
    assert b"limit of 32 MiB" in output + complaints


def test_a_file_that_no_scan_reads_is_refused(keyless, store, monkeypatch, capsys):
    lines = (f"export function show{n}(banner) {{ banner.text = label{n}; }}\n" for n in range(30))
    keyless.write({"retry.js": "".join(lines)})
    monkeypatch.chdir(keyless.path)
    assert main(["record", "retry.js", "--model", "m"]) == 2
    assert "retry.js: not recorded: not a Python file" in capsys.readouterr().err
    assert not store.exists()


def test_only_what_git_holds_is_called_committed(keyless, monkeypatch, capsys):
    (keyless.path.parent / "x.py").write_text(OTHERS)
    (keyless.path / "link.py").symlink_to("../x.py")
    keyless.commit({"a.py": AGENTS})
    monkeypatch.chdir(keyless.path)
    called = []
    for path in ("../x.py", str(keyless.path.parent / "x.py"), "link.py", "a.py"):
        assert main(["record", path, "--model", "m"]) == 0
        called += [path] * ("committed already" in capsys.readouterr().err)
    assert called == ["a.py"]
