"""Where the lines of one file were new, after each kind of rework and at each threshold."""

import pytest

from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance import inheritance, removals
from mcss_gate.provenance.following import NOBODY, Follower, Line
from tests.support import Repo


def line(name, letters):
    """Return a line with exactly so many letters, which shares no run with another name's."""
    return f"{(name * letters)[: letters - 1]}(z)\n"


def block(name, lines):
    return "".join(line(f"{name}{chr(ord('a') + number)}q", 25) for number in range(lines))


TOP, MIDDLE, BOTTOM = (block(name, 6) for name in ("top", "middle", "bottom"))
MOVED = block("moved", 5)


@pytest.fixture
def repo(tmp_path):
    return Repo(tmp_path / "repo", "--template=")


class Followed:
    def __init__(self, repo, path, ignored=()):
        self.commits = repo.git("rev-list", "--reverse", "--topo-order", "HEAD").split()
        self.text = (repo.path / path).read_text()
        numbers = range(1, self.text.count("\n") + 1)
        with Repository.around(repo.path) as repository:
            follower = Follower(CommitFiles(repository), ignored)
            self.trails = follower.follow(Line(self.commits[-1], path, n) for n in numbers)
        self.errors, self.limits = follower.errors, follower.limits.get(path, [])

    def of(self, text):
        before, _ = self.text.split(text)
        return self.trails[before.count("\n") :][: text.count("\n")]

    def origins(self, text=None):
        """Return `commit:line` for each line of the text. The first commit is 0."""
        return " ".join(
            "nobody" if number == NOBODY else f"{self.commits.index(commit)}:{number}"
            for (commit, _, number), *_ in self.of(text or self.text)
        )

    def new_in(self, text):
        [commit] = {trail.origin.commit for trail in self.of(text)}
        return self.commits.index(commit)


def follow(repo, *versions, path="a.py"):
    """Commit each version, which is a text for a.py or several files."""
    for version in versions:
        repo.commit({"a.py": version} if isinstance(version, str) else version)
    return Followed(repo, path)


@pytest.mark.parametrize(
    ("before", "after", "origins"),
    [
        ("x = 'a'\n", 'x = "a"\n', "0:1"),
        ("x = 0XFF\n", "x = 0xff\n", "0:1"),
        ("x = 1.50 + .5 + 2.\n", "x = 1.5 + 0.5 + 2.0\n", "0:1"),
        ("print(u'a', f'b')\n", 'print("a", "b")\n', "0:1"),
        ("a\n* b\n", "a\n- b\n", "0:1 0:2"),
        ("\ufeffx = 1\n", "x = 1\n", "0:1"),
        ("x = 1\n", "x\u00a0=\u00a01\n", "0:1"),
        ("f(a, b)\ng()\n", "f(\n  a,\n  b,\n)\ng()\n", "0:1 0:1 0:1 0:1 0:2"),
        ("f(\n  abc,\n  d,\n)\ng()\n", "f(abc, d)\ng()\n", "0:2 0:5"),
        ("f({\n  a: 1\n})\n", "f({\n  a: 1\n});\n", "0:1 0:2 0:3"),
        ("a = 'x'\nb = 1\nc = 'y'\n", 'a = "x"\nb = 2\nc = "y"\n', "0:1 1:2 0:3"),
        ("a = 1\nb = 'x'\nc = 3\n", 'a = 2\nb = "x"\nc = 4\n', "1:1 0:2 1:3"),
        ("a()\nb()\n", "a()\n\nb()\n", "0:1 nobody 0:2"),
        ("a()\nb()\n", "a()\n\nc()\nb()\n", "0:1 1:2 1:3 0:2"),
        ("x = a < b\n", "x = a <= b\n", "1:1"),
        ("x = a && b\n", "x = a || b\n", "1:1"),
        ("x = a / b\n", "x = a & b\n", "1:1"),
        ("x = 1.05\n", "x = 1.5\n", "1:1"),
        ("x = 10\n", "x = 1\n", "1:1"),
        ("f(a, b)\n", "f(\n  a,\n  c,\n)\n", "1:1 1:2 1:3 1:4"),
    ],
)
def test_a_line_is_inherited_if_only_its_format_changes(repo, before, after, origins):
    assert follow(repo, before, after).origins() == origins


def test_a_trail_names_the_commit_that_last_changed_more_than_white_space(repo):
    followed = follow(repo, "x = 'a'\n", 'x = "a"\n', '\tx="a"\n')
    [trail] = followed.trails
    assert (trail.origin.commit, trail.changed_in) == tuple(followed.commits[:2])


def test_moved_lines_keep_their_numbers_and_the_blank_lines_among_them(repo):
    moved = f"{line('first', 25)}\n}}\n{line('second', 25)}"
    followed = follow(repo, moved + TOP + BOTTOM, TOP + BOTTOM + moved)
    assert followed.origins(moved) == "0:1 0:2 0:3 0:4"


@pytest.mark.parametrize(("letters", "commit"), [(15, 1), (16, 0)])
def test_one_line_that_moves_far_within_its_file_must_be_long_enough(repo, letters, commit):
    moved = line("moved", letters)
    assert follow(repo, moved + TOP + BOTTOM, TOP + BOTTOM + moved).new_in(moved) == commit


@pytest.mark.parametrize(("letters", "commit"), [(9, 1), (10, 0)])
def test_short_lines_that_move_together_are_counted_together(repo, letters, commit):
    moved = line("first", 10) + line("second", letters)
    assert follow(repo, moved + TOP + BOTTOM, TOP + BOTTOM + moved).new_in(moved) == commit


@pytest.mark.parametrize(("letters", "commit"), [(29, 1), (30, 0)])
def test_text_that_moves_to_another_file_must_be_long_enough(repo, letters, commit):
    moved = line("moved", letters)
    before, after = {"a.py": TOP, "b.py": moved + BOTTOM}, {"a.py": TOP + moved, "b.py": BOTTOM}
    assert follow(repo, before, after).new_in(moved) == commit


@pytest.mark.parametrize(
    ("before", "letters", "after", "commit"),
    [
        ("\n", 30, "\n", 0),
        ("\n", 30, "next()\n", 0),
        ("\n", 79, "  next()\n", 1),
        ("  first()\n", 79, "}\n", 1),
        ("  first()\n", 80, "  next()\n", 0),
    ],
)
def test_a_part_of_a_paragraph_must_be_longer(repo, before, letters, after, commit):
    moved = "  " + line("moved", letters)
    start = {"a.py": TOP, "b.py": before + moved + after}
    assert (
        follow(repo, start, {"a.py": TOP + moved, "b.py": before + after}).new_in(moved) == commit
    )


@pytest.mark.parametrize(("letters", "commit"), [(39, 2), (40, 0)])
def test_text_that_comes_back_to_its_file_must_be_long_enough(repo, letters, commit):
    back = line("back", letters)
    followed = follow(repo, TOP + back + BOTTOM, TOP + BOTTOM, back + TOP + BOTTOM)
    assert followed.new_in(back) == commit
    assert followed.trails[0].removed_in == (None if commit else followed.commits[1])


@pytest.mark.parametrize(("letters", "commit"), [(49, 2), (50, 0)])
def test_text_that_comes_back_to_another_file_must_be_long_enough(repo, letters, commit):
    back = line("back", letters)
    followed = follow(repo, {"a.py": TOP, "b.py": back + BOTTOM}, {"b.py": BOTTOM}, TOP + back)
    assert followed.new_in(back) == commit


def test_text_does_not_come_back_to_a_file_of_another_type(repo):
    versions = {"a.py": TOP, "b.md": MOVED + BOTTOM}, {"b.md": BOTTOM}, TOP + MOVED
    assert follow(repo, *versions).new_in(MOVED) == 2


@pytest.mark.parametrize(
    ("source", "added", "commit"), [("b.md", "", 0), ("b.md", MIDDLE, 1), ("b.py", MIDDLE, 0)]
)
def test_a_file_of_another_type_is_a_source_only_if_it_shrinks(repo, source, added, commit):
    before = {"a.py": TOP, source: MOVED + BOTTOM}
    after = {"a.py": TOP + MOVED, source: BOTTOM + added}
    assert follow(repo, before, after).new_in(MOVED) == commit


@pytest.mark.parametrize(("lines", "commit"), [(7, 1), (8, 0)])
def test_an_import_comes_along_once_much_has_moved(repo, lines, commit):
    moved, statement = block("moved", lines), "import os\n"
    before = {"a.py": TOP, "b.py": statement + MIDDLE + moved}
    after = {"a.py": statement + TOP + moved, "b.py": MIDDLE}
    assert follow(repo, before, after).new_in(statement) == commit


@pytest.mark.parametrize(
    "boilerplate",
    [
        "#!/usr/bin/env python3\n# Copyright the Example Company.\n\n# All rights reserved.\n",
        "/*\n * Copyright the Example Company.\n * Licensed under the Example Licence.\n */\n",
        "from collections.abc import Sequence\nimport logging\nlog = getLogger(__name__)\n",
        "import {\n  useCallback,\n  useLayoutEffect,\n  useState,\n} from 'react';\n",
        "const { readFileSync, writeFileSync, existsSync } = require('node:fs');\n",
    ],
)
@pytest.mark.parametrize(("code", "commit"), [(TOP, 1), (MOVED + TOP, 0)])
def test_boilerplate_is_inherited_from_another_file_only_with_code(repo, boilerplate, code, commit):
    before = {"b.py": boilerplate + MOVED + MIDDLE + BOTTOM}
    after = {"b.py": None, "a.py": boilerplate + code}
    assert follow(repo, before, after).new_in(boilerplate) == commit


@pytest.mark.parametrize(("letters", "commit"), [(229, 1), (230, 0)])
def test_a_long_run_of_imports_is_no_coincidence(repo, letters, commit):
    imports = "import " + line("module", letters - len("import"))
    before, after = {"b.py": imports + BOTTOM}, {"b.py": BOTTOM, "a.py": imports + TOP}
    assert follow(repo, before, after).new_in(imports) == commit


def test_a_new_file_of_nothing_but_imports_inherits_them(repo):
    imports = "from collections.abc import Callable, Iterator, Sequence\n"
    before, after = {"b.py": imports + TOP}, {"b.py": TOP, "a.py": imports}
    assert follow(repo, before, after).new_in(imports) == 0


def test_a_short_statement_that_is_rewrapped_comes_along_once_much_has_moved(repo):
    moved, wrapped = block("moved", 8), "report(\n  'the statement',\n  done,\n)\n"
    before = {"a.py": TOP, "b.py": "report('the statement', done)\n" + MIDDLE + moved}
    after = {"a.py": wrapped + TOP + moved, "b.py": MIDDLE}
    assert follow(repo, before, after).origins(wrapped) == "0:1 0:1 0:1 0:1"


def test_an_import_that_somebody_adds_again_is_theirs(repo):
    statement = "from collections.abc import Callable, Iterator, Sequence\n"
    assert follow(repo, statement + TOP, TOP, statement + TOP + MOVED).new_in(statement) == 2


def test_a_whole_version_that_is_restored_brings_back_even_a_short_line(repo):
    followed = follow(repo, TOP + "x = 1\n", TOP + "x = 2\n", TOP + "x = 1\n")
    assert followed.origins("x = 1\n") == "0:7"


@pytest.mark.parametrize(("is_named", "commit"), [(True, 0), (False, 3)])
def test_a_revert_brings_back_even_a_short_line(repo, is_named, commit):
    repo.commit({"a.py": TOP + "x = 1\n" + BOTTOM})
    remover = repo.commit({"a.py": TOP + BOTTOM})
    repo.commit({"a.py": TOP + BOTTOM + MIDDLE})
    message = f"Revert\n\nThis reverts commit {remover if is_named else 'f' * 40}."
    repo.commit({"a.py": TOP + "x = 1\n" + BOTTOM + MIDDLE}, message)
    assert Followed(repo, "a.py").new_in("x = 1\n") == commit


def test_a_message_cannot_take_lines_from_a_commit_that_is_no_ancestor(repo):
    repo.commit({"a.py": TOP})
    repo.commit({"a.py": TOP + MOVED})
    remover = repo.commit({"a.py": TOP})
    repo.git("reset", "--quiet", "--hard", "HEAD~2")
    repo.commit({"a.py": TOP + MOVED}, f"This reverts commit {remover}.")
    assert Followed(repo, "a.py").new_in(MOVED) == 1


@pytest.mark.parametrize(
    ("limit", "source"), [("COMMITS_FOR_SAME_FILE", "a.py"), ("COMMITS_FOR_OTHER_FILES", "b.py")]
)
@pytest.mark.parametrize(("between", "commit"), [(1, 0), (2, 4)])
def test_text_comes_back_only_within_so_many_commits(
    repo, monkeypatch, limit, source, between, commit
):
    monkeypatch.setattr(inheritance, limit, 2)
    versions = {"a.py": TOP, source: TOP + MOVED}, {source: TOP}, *[{}] * between, MOVED + TOP
    assert follow(repo, *versions).new_in(MOVED) == commit


def test_a_copy_is_new_and_a_removed_line_is_inherited_only_once(repo):
    twice = MOVED + MIDDLE + MOVED
    followed = follow(repo, {"a.py": TOP, "b.py": MOVED + BOTTOM}, {"a.py": twice, "b.py": BOTTOM})
    commits = [followed.commits.index(trail.origin.commit) for trail in followed.trails]
    assert sorted([commits[:5], commits[-5:]]) == [[0] * 5, [1] * 5]


def test_a_copy_is_new_if_its_source_only_moves_within_its_file(repo):
    before = {"a.py": TOP, "b.py": MOVED + MIDDLE + BOTTOM}
    after = {"a.py": TOP + MOVED, "b.py": MIDDLE + BOTTOM + MOVED}
    assert follow(repo, before, after).new_in(MOVED) == 1


def test_a_copy_is_new_although_an_earlier_commit_moved_its_source(repo):
    moved = TOP + BOTTOM + MOVED
    followed = follow(repo, MOVED + TOP + BOTTOM, moved, TOP + MOVED + MIDDLE + BOTTOM + MOVED)
    assert followed.new_in(MOVED + MIDDLE) == 2


def test_a_renamed_file_is_followed_and_is_no_source_of_its_own_lines(repo):
    before = {"old.py": TOP + MOVED + BOTTOM, "a.py": MIDDLE}
    after = {"old.py": None, "new.py": TOP + MOVED + BOTTOM + "x = 1\n", "a.py": MIDDLE + MOVED}
    assert follow(repo, before, after).new_in(MOVED) == 1
    assert Followed(repo, "new.py").of(MOVED)[0].origin[1:] == ("old.py", 7)


def test_a_merge_takes_lines_from_both_parents_and_may_reformat_or_add_some(repo):
    repo.commit({"a.py": TOP})
    repo.git("switch", "--quiet", "--create", "topic")
    theirs = repo.commit({"a.py": TOP + "theirs('x')\n"})
    repo.git("switch", "--quiet", "main")
    ours = repo.commit({"a.py": "ours('x')\n" + TOP})
    repo.git("merge", "--quiet", "--no-commit", "topic")
    merge = repo.commit({"a.py": f'ours("x")\n{TOP}theirs("x")\nadded()\n'})
    first, *_, other, last = (trail.origin for trail in Followed(repo, "a.py").trails)
    assert [first, other, last] == [(ours, "a.py", 1), (theirs, "a.py", 7), (merge, "a.py", 9)]


@pytest.mark.parametrize(
    ("after", "origins"),
    [
        ("first(new_name)\nsecond(other)\n", "0:1 0:2"),
        ("unrelated = 9\nfirst(new_name)\nsecond(new_name)\n", "1:1 0:1 0:2"),
        ("first(new_name)\n\nsecond(new_name)\n", "0:1 nobody 0:2"),
        ("second(old_name);\n", "0:2"),
    ],
)
def test_an_ignored_commit_gives_an_edited_line_to_the_one_that_it_replaces(repo, after, origins):
    repo.commit({"a.py": "first(old_name)\nsecond(old_name)\n"})
    ignored = {repo.commit({"a.py": after})}
    assert Followed(repo, "a.py", ignored).origins() == origins


def test_a_line_that_one_parent_deleted_and_the_merge_keeps_has_its_old_origin(repo):
    root = repo.commit({"a.py": TOP + "kept()\n" + BOTTOM})
    repo.git("switch", "--quiet", "--create", "topic")
    repo.commit({"a.py": TOP + "kept()\n" + BOTTOM + MIDDLE})
    repo.git("switch", "--quiet", "main")
    repo.commit({"a.py": TOP + BOTTOM})
    repo.git("merge", "--quiet", "--no-commit", "topic")
    text = TOP + "kept()\n" + BOTTOM
    repo.commit({"a.py": text + MIDDLE + "added()\n"})
    origins = [trail.origin for trail in Followed(repo, "a.py").of(text)]
    assert origins == [(root, "a.py", number) for number in range(1, 14)]


def test_a_line_that_git_pairs_by_chance_goes_with_the_code_around_it(repo):
    def functions(name):
        return f"{block(name, 2)}return null;\n{block(name[::-1], 2)}"

    before = {"a.py": functions("replaced"), "b.py": functions("moved") + BOTTOM}
    followed = follow(repo, before, {"a.py": functions("moved"), "b.py": BOTTOM})
    assert [trail.origin[1:] for trail in followed.trails] == [("b.py", n) for n in range(1, 6)]


def test_each_of_many_equal_paragraphs_keeps_its_own_origin(repo):
    text = "".join(f"{line('same', 40)}{number}\n\n" for number in range(30))
    before = {"a.py": TOP, "b.py": text + MIDDLE + BOTTOM}
    followed = follow(repo, before, {"a.py": TOP + text, "b.py": MIDDLE + BOTTOM})
    assert followed.origins(text).split() == [f"0:{number}" for number in range(1, 91)]


def test_a_source_that_git_lacks_is_named(repo):
    repo.commit({"a.py": TOP, "b.py": MOVED + BOTTOM})
    blob = repo.git("rev-parse", "HEAD:b.py")
    repo.commit({"a.py": TOP + MOVED, "b.py": BOTTOM})
    (repo.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    [said] = Followed(repo, "a.py").limits
    assert said.startswith("Lines were not followed out of b.py")
    assert said.endswith("git lacks its content.")


def test_lines_are_followed_out_of_a_file_in_utf_16(repo):
    before = {"a.py": TOP, "b.py": (MOVED + BOTTOM).encode("utf-16")}
    after = {"a.py": TOP + MOVED, "b.py": BOTTOM.encode("utf-16")}
    assert follow(repo, before, after).new_in(MOVED) == 0


@pytest.mark.parametrize(
    ("limit", "value", "said"),
    [
        ("LARGEST_SOURCE_BYTES", len(MOVED + BOTTOM), "out of b.py in commit"),
        ("MOST_FILES_A_COMMIT", 3, "between files in commit"),
    ],
)
def test_past_a_limit_following_stops_and_says_so(repo, monkeypatch, limit, value, said):
    before = {"a.py": TOP, "b.py": MOVED + BOTTOM, "c.py": "x = 1\n"}
    monkeypatch.setattr(removals, limit, value)
    within = follow(repo, before, {"a.py": TOP + MOVED, "b.py": BOTTOM, "c.py": "x = 2\n"})
    assert (within.new_in(MOVED), within.limits) == (0, [])

    monkeypatch.setattr(removals, limit, value - 1)
    past = Followed(repo, "a.py")
    assert past.new_in(MOVED) == 1
    assert [said in text for text in past.limits] == [True]


def test_a_missing_earlier_version_is_an_error_and_credits_nobody(repo):
    repo.commit({"a.py": TOP})
    blob = repo.git("rev-parse", "HEAD:a.py")
    repo.commit({"a.py": TOP + MOVED})
    (repo.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    followed = Followed(repo, "a.py")
    assert set(followed.trails) == {None}
    assert "git fsck" in followed.errors["a.py"]
