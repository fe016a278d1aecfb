"""An old mark excuses itself, and nothing that comes after it."""

import pytest

from tests.gate.test_judging import last_commit
from tests.support import found, marked, snippets


@pytest.mark.parametrize("moving", [False, True])
def test_pieces_beside_an_old_mark_add_up_and_block_once(repo, moving):
    path, outcomes = "a0.py", []
    repo.commit({path: marked()})
    for count in range(1, 5):
        old, path = path, f"a{count * moving}.py"
        repo.commit({old: None} | {path: marked() + "".join(snippets()[:count])})
        outcomes.append(last_commit(repo)["outcome"])
    assert (outcomes[0], outcomes.count("blocked")) == ("pass", 1)
    repo.commit({path: (repo.path / path).read_text() + "\nLIMIT = 1\n"})
    assert last_commit(repo)["outcome"] == "pass"


def test_a_shallow_clone_says_that_it_cannot_add_pieces_up(repo, tmp_path):
    repo.commit({"a.py": marked()})
    shallow = repo.clone(tmp_path / "shallow", "--depth=1")
    shallow.stage({"a.py": marked() + snippets()[0]})
    assert "--unshallow" in shallow.scan("--staged")["notes"][0]


@pytest.mark.parametrize("model", ["gpt4", "seq"])
def test_a_copy_is_new_even_if_the_original_is_touched(repo, model):
    old = marked(0, model)
    repo.commit({"a.py": old})
    repo.stage({"a.py": f"{old}# note\n", "copy.py": old})
    assert found(repo.scan("--staged"), "block") == ["copy.py"]
    repo.stage({"a.py": None, "second.py": old})
    assert len(found(repo.scan("--staged"), "block")) == 1


def test_copied_pieces_are_new_and_moved_ones_are_not(repo):
    pieces = dict(enumerate(snippets()))
    repo.commit({f"old/{n}.py": text for n, text in pieces.items()})
    repo.write({f"old/{n}.py": f"{text}# note\n" for n, text in pieces.items()})
    repo.stage({f"new/{n}.py": text for n, text in pieces.items()})
    assert repo.scan("--staged")["outcome"] == "blocked"
    repo.stage({f"old/{n}.py": None for n in pieces})
    assert repo.scan("--staged")["outcome"] == "pass"


def test_code_may_move_out_of_a_file_that_stays(repo):
    repo.commit({"a.py": marked() + marked(1)})
    repo.stage({"a.py": marked(), "b.py": marked(1)})
    assert repo.scan("--staged")["outcome"] == "pass"
