import codecs
import os
import stat

import pytest

from mcss_gate import detect, embed
from tests.support import APPS, KEYRING, PLAIN, gate, marked, snippets

NOTE = "# café\n"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"# -*- coding: latin-1 -*-\n{text}".encode("latin-1"),
        lambda text: text.rstrip("\n").encode(),
    ],
)
def test_a_file_keeps_its_encoding_line_ends_and_mode(tmp_path, save):
    file = tmp_path / "app.py"
    file.write_bytes(save(NOTE + PLAIN))
    file.chmod(0o751)
    done = gate("embed", file, "--model", "gpt4")
    assert (done.returncode, file.read_bytes()) == (0, save(NOTE + marked()))
    assert "marked" in done.stdout
    assert "bits" in done.stdout
    assert stat.S_IMODE(file.stat().st_mode) == 0o751
    assert os.listdir(tmp_path) == ["app.py"]
    assert "Acme Coder" in gate("scan", file, cwd=tmp_path).stdout


def test_a_file_in_doubt_stays_and_the_others_are_marked(repo):
    files = {"a.py": "def broken(:\n", "b.py": marked(1, "gx1"), "c.py": PLAIN}
    repo.write(files)
    done = repo.gate("embed", ".", "--model", "gpt4")
    assert done.returncode == 2
    assert "a.py: left as it was: line 1" in done.stderr
    assert "b.py: left as it was: it already carries the mark of globex/gx1" in done.stderr
    assert {name: (repo.path / name).read_text() for name in files} == files | {"c.py": marked()}


def test_a_small_file_is_marked_and_strict_says_no(repo):
    small = "def f(rows):\n    total = sum(rows)\n    print(total)\n"
    repo.write({"a.py": small, "b.py": snippets()[0]})
    done = repo.gate("embed", "a.py", "--model", "gpt4")
    assert done.returncode == 0
    assert "too small to stand alone" in done.stdout
    assert (repo.path / "a.py").read_text() != small
    assert repo.gate("embed", "b.py", "--model", "gpt4", "--strict").returncode == 1


def test_a_diff_writes_nothing_and_git_applies_it(repo):
    repo.write({"a.py": PLAIN})
    repo.write({"patch": repo.gate("embed", "a.py", "--model", "gpt4", "--diff").raw})
    assert (repo.path / "a.py").read_text() == PLAIN
    repo.git("apply", "patch")
    assert (repo.path / "a.py").read_text() == marked()


def test_a_pipe_gets_its_code_back_whatever_happens(repo):
    assert repo.gate("embed", "-", "--model", "gpt4", stdin=PLAIN).stdout == marked()
    for source, model in (("def broken(:\n", "gpt4"), (PLAIN, "nope")):
        done = repo.gate("embed", "-", "--model", model, stdin=source)
        assert (done.returncode, done.stdout) == (2, source)
    answer = "Sure \xe9!\n```python\n{}```\n"
    done = repo.gate("embed", "-", "--markdown", "--model", "gpt4", stdin=answer.format(PLAIN))
    assert done.stdout == answer.format(marked())


def test_since_marks_new_files_and_new_functions_only(repo):
    added = "\n\ndef extra(rows):\n    total = sum(rows)\n    print(total)\n"
    repo.commit({"old.py": APPS[1], "grown.py": APPS[2], "moved.py": APPS[3]})
    repo.write(
        {"new.py": PLAIN, "grown.py": APPS[2] + added, "moved.py": None, "there.py": APPS[3]}
    )
    assert repo.gate("embed", "--since", "HEAD", "--model", "gpt4").returncode == 0
    texts = {file.name: file.read_text() for file in repo.path.glob("*.py")}
    assert texts == {
        "old.py": APPS[1],
        "there.py": APPS[3],
        "new.py": marked(),
        "grown.py": APPS[2] + embed(added, KEYRING, "gpt4").source,
    }
    assert detect(texts["new.py"], KEYRING)
