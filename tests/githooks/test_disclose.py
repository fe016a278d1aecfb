"""The hook that adds a trailer, under real git."""

import json
import shutil
from random import Random

import pytest

from mcss_gate import record
from mcss_gate.authors import Author
from mcss_gate.git.draft import Draft
from mcss_gate.git.repository import Repository
from mcss_gate.reports import wording
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS
from tests.support import DISCLOSE, POLICY, PROJECT, marked, run

TRAILER = "Assisted-by: codex:m1"


def hook_up(repo):
    for name in ("prepare-commit-msg", "commit-msg"):
        shutil.copy(PROJECT / "hooks" / name, repo.path / ".git/hooks")
    return repo


def message(repo):
    return repo.git("log", "-1", "--format=%B")


@pytest.fixture
def staged(keyless):
    keyless.commit({POLICY: KEYLESS + "receipts: require-disclosure\n"})
    record(AGENTS, "m1", agent="codex")
    record(OTHERS, "m1", agent="codex")
    keyless.stage({"a.py": AGENTS})
    return hook_up(keyless)


def test_the_trailer_is_added_once_and_reaches_a_machine_with_no_store(staged, store):
    staged.git("commit", "-m", "Add\n\n---\nWhy.")
    staged.stage({"b.py": OTHERS})
    staged.git("commit", "--amend", "--no-edit")
    assert message(staged) == f"Add\n\n---\nWhy.\n\n{TRAILER}"
    staged.stage({"c.py": "x = 1\n"})
    staged.git("commit", "-m", "Plain")
    assert message(staged) == "Plain"
    store.unlink()
    assert [d["statement"] for d in staged.scan("--range", "HEAD~2..HEAD")["declared"]] == [TRAILER]


def test_the_author_sees_it_in_the_editor_and_may_give_up(staged):
    assert "is empty" in staged.attempt("commit", "-s", env={"GIT_EDITOR": "true"}).text
    removing = staged.attempt("commit", env={"GIT_EDITOR": "sed -i '1s/^/Add/;/Assisted/d'"})
    assert "does not declare it" in removing.text
    staged.git("commit", "--verbose", env={"GIT_EDITOR": "sed -i '1s/^/Add/'"})
    assert message(staged) == f"Add\n\n{TRAILER}"


@pytest.mark.parametrize(
    ("given", "gap"),
    [
        ("Fix\n\nhttps://example.com/a\nNote:this", "\n"),
        ("#123 merge the spans", "\n\n"),
        ("Fix\n\n#123 is the ticket", "\n\n"),
        ("Sign-off: a subject", "\n\n"),
        ("Fix\n\nSigned-off-by: Tester <tester@example.com>", "\n"),
    ],
)
def test_nothing_else_in_a_message_changes(staged, given, gap):
    staged.git("commit", "-m", given)
    assert message(staged) == given + gap + TRAILER


def test_a_rebase_adds_nothing(staged):
    staged.git("-c", "core.hooksPath=/dev/null", "commit", "-m", "Add")
    staged.git("rebase", "--force-rebase", "HEAD~")
    assert message(staged) == "Add"


def test_a_damaged_store_refuses_nothing_here_but_is_named(staged, store, tmp_path):
    store.write_text("garbage" * 100)
    (tmp_path / "message").write_text("Add\n")
    done = staged.gate("hook", "--stage", "prepare-commit-msg", tmp_path / "message", "message")
    assert done.returncode == 0
    assert "damaged" in done.stderr


def test_a_mark_gets_the_policys_own_trailer(repo):
    repo.commit({POLICY: DISCLOSE + "disclosure: {trailers: [AI-used]}\n"})
    hook_up(repo).stage({"a.py": marked()})
    repo.git("commit", "-m", "Add")
    assert message(repo) == "Add\n\nAI-used: acme:Acme Coder"


@pytest.mark.integration
def test_under_pre_commit(keyless, published):
    hooks = [{"id": "mcss-gate"}, {"id": "mcss-gate-disclose"}]
    own = {"repo": str(published.path), "rev": published.git("rev-parse", "HEAD"), "hooks": hooks}
    settings = {"default_install_hook_types": ["pre-commit", "prepare-commit-msg"], "repos": [own]}
    keyless.commit({".pre-commit-config.yaml": json.dumps(settings)})
    assert run("pre-commit", "install", cwd=keyless.path).returncode == 0
    record(AGENTS, "m1", agent="codex")
    keyless.stage({"a.py": AGENTS})
    assert "a.py:1-15" in keyless.attempt("commit", "-m", "Add").text
    assert message(keyless) == f"Add\n\n{TRAILER}"


PIECES = [
    *("Prose that goes on.", "#12 is the ticket", "---", "    set in", "BREAKING CHANGE: floats"),
    *(
        "Bug: 7",
        "Resolves:#4",
        "Change-Id: I0f",
        "Folded: one\n  two",
        "Link : https://example.com",
    ),
    *("Signed-off-by: T <t@example.com>", "(cherry picked from commit 0a)", "Größe: 1", "", ""),
]


def trailers_of(text, repo):
    return run(
        "git", "interpret-trailers", "--parse", "--no-divider", stdin=text, cwd=repo.path
    ).stdout.splitlines()


@pytest.mark.parametrize("editor", [":", "vi"])
def test_git_reads_the_same_trailers_and_ours_in_generated_messages(
    repo, tmp_path, monkeypatch, editor
):
    monkeypatch.setenv("GIT_EDITOR", editor)
    file, chance = tmp_path / "message", Random(editor)
    for _ in range(60):
        before = "\n".join(["Fix", "", *chance.choices(PIECES, k=chance.randrange(6)), ""])
        file.write_text(before)
        draft = Draft(Repository(repo.path), file)
        draft.add([TRAILER])
        assert trailers_of(draft.text, repo) == [*trailers_of(before, repo), TRAILER], before
        assert [line for line in draft.text.split("\n") if line and line != TRAILER] == [
            line for line in before.split("\n") if line
        ]


@pytest.mark.parametrize("sign", ["#", ";", "auto"])
@pytest.mark.parametrize("template", ["", "Subject\n\nWhy:\n"])
def test_leaving_the_editor_gives_the_commit_up(staged, tmp_path, sign, template):
    (tmp_path / "template").write_text(template)
    options = ["-t", tmp_path / "template"] if template else []
    done = staged.attempt(
        "-c", f"core.commentChar={sign}", "commit", *options, env={"GIT_EDITOR": "true"}
    )
    assert "but for its trailer" in done.text


@pytest.mark.parametrize("hooks", [["prepare-commit-msg"], ["prepare-commit-msg", "commit-msg"]])
def test_a_template_s_prompts_come_before_the_trailer(staged, tmp_path, hooks):
    if "commit-msg" not in hooks:
        (staged.path / ".git/hooks/commit-msg").unlink()
    (tmp_path / "template").write_text("# Subject:\n\n\n# Why:\n\n")
    typing = "sed -i -e '/^# Subject/a Add' -e '/^# Why/a Because.'"
    staged.git("commit", "-t", tmp_path / "template", env={"GIT_EDITOR": typing})
    assert message(staged) == f"Add\n\nBecause.\n\n{TRAILER}"


def test_trailers_that_are_typed_in_the_editor_stay_trailers(staged):
    staged.git("commit", env={"GIT_EDITOR": r"sed -i '1s/^/Add\n\nBug: 7/'"})
    assert message(staged) == f"Add\n\nBug: 7\n{TRAILER}"


def test_the_trailer_outlasts_a_new_message_and_no_later_commit_gets_it(staged):
    staged.git("commit", "-m", "Add")
    staged.stage({"README.md": "Words."})
    staged.git("commit", "--amend", "-m", "Reworded")
    assert message(staged) == f"Reworded\n\n{TRAILER}"
    staged.stage({"c.py": "x = 1\n"})
    staged.git("commit", "-m", "--amend")
    assert message(staged) == "--amend"


def test_a_pick_gets_a_trailer_only_for_what_is_new_in_it(staged):
    staged.git("reset", "--hard")
    staged.git("switch", "-c", "side")
    staged.git("config", "core.editor", "true")
    staged.commit({"a.py": "rate = 2\n"})
    staged.git("switch", "main")
    staged.commit({"a.py": "rate = 3\n"})
    assert staged.attempt("cherry-pick", "side").returncode == 1
    staged.stage({"a.py": AGENTS})
    staged.git("cherry-pick", "--continue")
    assert message(staged) == f"change\n\n{TRAILER}"


def test_an_answer_in_small_commits_passes_as_a_range(staged):
    staged.git("reset", "--hard")
    staged.git("switch", "-c", "topic")
    lines = AGENTS.splitlines(keepends=True)
    for end in (5, 10, 15):
        staged.stage({"a.py": "".join(lines[:end])})
        assert staged.scan("--staged")["receipts"] == []
        staged.git("commit", "-m", "Add")
    staged.stage({"a.py": f"{AGENTS}\nrate = 1\n"})
    staged.git("commit", "-m", "Plain")
    assert message(staged) == "Plain"
    assert staged.scan("--range", "main..HEAD")["receipts"][0]["standing"] == "disclosed"


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (
            "arn:aws:bedrock:eu-central-1:000000000000:inference-profile/eu.m1",
            "inference-profile/eu.m1",
        ),
        (
            "projects/shop-42/locations/us/publishers/google/models/m1",
            "publishers/google/models/m1",
        ),
        ("openai/ft:gpt-4o:acme-inc:billing:9x", "openai/ft:gpt-4o"),
        ("accounts/acme/models/m1", "models/m1"),
        ("claude-sonnet-4-5-20250929", "claude-sonnet-4-5-20250929"),
    ],
)
def test_a_trailer_names_no_account(name, shown):
    assert wording.credit(Author("codex", name)) == f"codex:{shown}"
