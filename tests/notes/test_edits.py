"""An agent's exact lines, from its hook to the next commit."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.agents.conftest import own_home  # noqa: F401
from tests.agents.playing import Player
from tests.formats.test_receipts1 import FOLDER, restore
from tests.notes.team import APP, OWN, RETRY, SENDING, TRAILER, after, spans
from tests.receipts.samples import AGENTS
from tests.service.conftest import Server
from tests.support import AWKWARD_NAMES, POLICY

SCRIPT = """python3 - <<END
text = open('app.ts').read().replace('name-2', 'two')
open('app.ts', 'w').write(text)
END"""
BOTH = [("app.ts", 4, 5, "edit")]
CALL = "const orders = fetchOrders(customer, { limit: 20, state: 'open' });\n"
WRAPPED = 'const orders = fetchOrders(\n  customer,\n  { limit: 20, state: "open" },\n)\n'


@pytest.mark.parametrize("name", ["claude", "codex", "gemini", "copilot", "cursor", "opencode"])
@pytest.mark.integration
def test_each_agent_keeps_a_small_edit_in_any_language(keyless, name):
    agent = Player(name, keyless)
    keyless.commit({POLICY: SENDING, "app.ts": APP, "a.ini": "[main]\nlevel = 3\n"})
    agent.edit("app.ts", "export const setting4", "start();\nexport const setting4")
    agent.shell("sed -i 's/level = 3/level = 4/' a.ini")
    agent.write("b.md", "# Title\n")
    keyless.stage({})
    [found] = keyless.scan("--staged")["receipts"]
    assert found["source"] == name
    assert spans([found]) == [
        ("a.ini", 2, 2, "edit"),
        ("app.ts", 4, 4, "edit"),
        ("b.md", 1, 1, "edit"),
    ]


def test_version_1_takes_no_edits(ann):
    ann.agent_adds()
    ann.write({POLICY: "version: 1\nwatermarks: off\nreceipts: block\n"})
    assert ann.staged() == []


def test_a_line_that_a_person_changes_or_adds_is_theirs(ann):
    ann.agent_adds(RETRY + "report(attempts);\n")
    ann.person_edits("app.ts", "retry(fetchOrders", "retry(fetchInvoices")
    ann.person_edits("app.ts", "report(attempts);\n", "report(attempts);\n" + OWN)
    assert ann.staged() == [("app.ts", 4, 4, "edit"), ("app.ts", 6, 6, "edit")]


@pytest.mark.parametrize(("written", "formatted"), [(CALL, WRAPPED), (WRAPPED, CALL)])
def test_a_formatter_changes_nothing(ann, written, formatted):
    ann.agent_adds(written)
    ann.person_edits("app.ts", written, formatted)
    ann.write({"app.ts": ann.read("app.ts").replace("\n", "\r\n")})
    last = 3 + formatted.count("\n")
    assert ann.staged() == [("app.ts", 4, last, "edit")]
    ann.commit({})
    ann.write({"app.ts": APP.replace(after(3), after(3) + written)})
    assert ann.staged() == []


def test_part_of_a_line_and_a_line_between_later_ones(ann):
    ann.agent_edits("app.ts", "'name-9', 9", "'name-9', 90")
    ann.agent_adds("middle();\n")
    ann.agent_edits("app.ts", "middle();\n", "before();\nmiddle();\nafter();\n")
    assert ann.staged() == [("app.ts", 4, 6, "edit"), ("app.ts", 12, 12, "edit")]


def test_what_the_model_moves_or_was_shown_is_not_its_own(ann):
    pasted = "import { sum } from './maths';\nconst mean = (xs) => sum(xs) / max(xs.length, 1);\n"
    ann.event("UserPromptSubmit", prompt=f"Save this:\n{pasted}")
    ann.agent_writes("mean.ts", pasted)
    first, second, *_ = APP.splitlines(keepends=True)
    ann.agent_edits("app.ts", first + second, second + first)
    ann.agent_edits("app.ts", first, "")
    ann.agent_adds(first, line=9)
    assert ann.staged() == []


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("sed -i 's/name-5/label-5/' app.ts", [5]),
        (r"sed -i -E 's/setting(1[01]) /option\1 /' app.ts", [10, 11]),
        ("find . -name '*.ts' | xargs sed -i 's/name-5/label-5/'", [5]),
        ("echo 'start();' >> app.ts", [13]),
        ("cat >> app.ts <<'END'\nstart();\nstop();\nEND", [13, 14]),
        (
            SCRIPT,
            [2],
        ),
        ("tr a-z A-Z < app.ts > upper; mv upper app.ts", []),
        ("seq 1000 1020 > numbers.txt; cp app.ts copy.ts", []),
    ],
)
def test_a_command_counts_where_it_spells_out_the_new_part(ann, command, lines):
    ann.agent_runs(command)
    assert [n for _, first, last, _ in ann.staged() for n in range(first, last + 1)] == lines


@pytest.mark.parametrize("command", ["echo 'start();' >> app.ts", "sed -i s/name-5/five/ app.ts"])
def test_a_command_that_also_commits_gets_its_trailer(ann, command):
    ann.install("prepare-commit-msg")
    ann.agent_runs(f"{command} && git commit --quiet --all -m Add")
    assert ann.git("log", "-1", "--format=%B") == TRAILER


def test_the_lines_count_for_no_copy_and_in_no_other_repository(team, ann, keyless):
    ann.agent_adds()
    text = ann.read("app.ts")
    ann.write({"other.ts": text})
    assert ann.staged() == BOTH
    keyless.commit({POLICY: SENDING, "app.ts": APP, "unrelated": ""})
    keyless.stage({"app.ts": text})
    assert keyless.scan("--staged", env=ann.env)["receipts"] == []
    second = team.clone("second")
    second.env = ann.env
    second.write({"app.ts": text})
    assert second.staged() == BOTH


def test_a_rename_is_followed_whether_or_not_git_knew_the_file(ann):
    ann.agent_adds()
    ann.agent_writes("draft.ts", CALL + "show(orders);\n")
    for old, new in (("app.ts", "main.ts"), ("draft.ts", "orders.ts")):
        (ann.path / old).rename(ann.path / new)
    assert ann.staged() == [("main.ts", 4, 5, "edit"), ("orders.ts", 1, 2, "edit")]


def test_stash_amend_and_rebase_need_no_tracking(ann):
    ann.install("prepare-commit-msg")
    ann.agent_adds()
    ann.git("stash", "--quiet")
    ann.commit({"app.ts": OWN + APP})
    ann.git("stash", "pop", "--quiet")
    ann.git("commit", "--quiet", "--all", "-m", "First try")
    ann.git("commit", "--quiet", "--amend", "-m", "Add")
    assert ann.git("log", "-1", "--format=%B") == TRAILER
    ann.git("rebase", "--quiet", "--onto", "main", "HEAD^")
    assert spans(ann.scan("--range", "main..HEAD")["receipts"]) == BOTH


def test_old_lines_are_not_found_again_when_a_person_copies_them(ann):
    ann.agent_adds()
    ann.commit({})
    ann.person_edits("app.ts", after(9), after(9) + RETRY)
    assert ann.staged() == []


def test_a_commit_from_before_the_edit_is_not_the_agents(ann):
    typed = ann.commit({"app.ts": APP.replace(after(3), after(3) + RETRY)})
    ann.commit({"app.ts": APP})
    ann.agent_adds()
    assert ann.scan("--range", f"main..{typed}")["receipts"] == []


def test_python_is_found_once_and_pasted_text_by_its_fingerprints(ann):
    ann.agent_writes("a.py", AGENTS)
    count = AGENTS.count("\n")
    assert ann.staged() == [("a.py", 1, count, "edit")]
    ann.write({"b.py": AGENTS})
    assert ann.staged() == [("a.py", 1, count, "edit"), ("b.py", 1, count, "text")]


def test_each_commit_discloses_only_its_own_lines(ann):
    ann.agent_adds()
    ann.commit({}, TRAILER)
    assert ann.scan("--range", "main..HEAD")["outcome"] == "pass"
    ann.agent_adds("start();\n", line=9)
    ann.commit({}, "Add\n\nAssisted-by: cursor:gpt-5")
    [found] = ann.scan("--range", "main..HEAD")["receipts"]
    assert (found["standing"], spans([found])) == ("undisclosed", [("app.ts", 12, 12, "edit")])


def test_a_rule_reaches_only_its_own_lines_and_lines_that_are_moved_under_it(ann):
    ann.commit({POLICY: SENDING + "rules: [{paths: [crypto/], action: block}]\n"})
    ann.agent_adds()
    ann.agent_writes("crypto/a.c", "int rounds = 12;\n")
    ann.stage({})
    found = {each["action"]: each["paths"] for each in ann.scan("--staged")["receipts"]}
    assert found == {"block": ["crypto/a.c"], "require-disclosure": ["app.ts"]}
    assert ann.scan("--staged", "app.ts")["outcome"] == "pass"
    ann.commit({})
    ann.git("mv", "app.ts", "crypto/app.ts")
    assert ann.staged() == [("crypto/app.ts", 4, 5, "edit")]


def test_of_two_models_with_the_same_lines_the_stricter_rule_holds(ann):
    ann.commit({POLICY: SENDING + "rules: [{providers: [deepseek], action: block}]\n"})
    ann.agent_adds(model="deepseek-chat")
    ann.write({"app.ts": APP})
    ann.agent_adds()
    ann.stage({})
    assert ann.scan("--staged")["outcome"] == "blocked"


def test_the_trailer_claims_only_the_exact_lines_where_notes_will_be_sent(ann):
    ann.commit({POLICY: SENDING + "rules: [{paths: [crypto/], action: block}]\n"})
    ann.git("push", "--quiet", "origin", "HEAD:main")
    ann.install("pre-commit", "prepare-commit-msg", "commit-msg")
    ann.agent_adds()
    ann.stage({"crypto/own.ts": OWN})
    ann.git("commit", "-m", "Add")
    assert "Sent the notes of 1 commit." in ann.push()


def test_awkward_names_encodings_and_notebooks(ann):
    names = [f"{name}.txt" for name in AWKWARD_NAMES]
    for name in names:
        ann.agent_writes(name, "größe = 1\n")
    ann.write({"old.c": b"/* caf\xe9 */\r\nint a;\r\n"})
    ann.commit({"wide.cs": "int a;\nint b;\n".encode("utf-16")}, TRAILER)
    assert sorted(
        path for path, *_ in spans(ann.scan("--range", "main..HEAD")["receipts"])
    ) == sorted(names)
    ann.write(
        {
            "old.c": b"/* caf\xe9 */\r\nint a, count;\r\n",
            "wide.cs": "int a;\nint count;\n".encode("utf-16"),
        }
    )
    cell = {"cell_type": "code", "source": ["total = sum(rows)\n", "print(total)"], "outputs": []}
    ann.write({"n.ipynb": json.dumps({"nbformat": 4, "metadata": {}, "cells": [cell]}, indent=1)})
    for arguments in (
        {"file_path": "old.c", "old_string": "int a;", "new_string": "int a, count;"},
        {"file_path": "wide.cs", "old_string": "int b;", "new_string": "int count;"},
        {"notebook_path": "n.ipynb", "new_source": "".join(cell["source"])},
    ):
        ann.event("PostToolUse", tool_input=arguments)
    assert ann.staged() == [
        ("n.ipynb", 8, 9, "edit"),
        ("old.c", 2, 2, "edit"),
        ("wide.cs", 2, 2, "edit"),
    ]


def test_a_released_store_takes_edits_and_still_serves_its_release(ann, tmp_path):
    store = tmp_path / "ann-store/receipts.sqlite"
    restore(FOLDER / "store.sql", store)
    shutil.copy(FOLDER / "store.key", f"{store}.key")
    ann.agent_adds()
    ann.write({"a.py": (FOLDER / "answer.txt").read_bytes()})
    assert [basis for *_, basis in ann.staged()] == ["text", "edit"]
    listed = json.loads(ann.gate("receipts", "list", "--format", "json").stdout)
    assert [each["basis"] for each in listed] == ["text", "edit"]
    with closing(sqlite3.connect(store)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.integration
def test_edits_reach_a_released_services_database_and_a_shallow_clone(team, ann, tmp_path):
    restore(FOLDER / "service.sql", tmp_path / "db")
    shutil.copy(FOLDER / "signing.key", tmp_path)
    (tmp_path / "signing.key").chmod(0o600)
    server = Server(f"sqlite:///{tmp_path}/db", "--signing-key", tmp_path / "signing.key")
    try:
        ann.env["MCSS_GATE_RECORDER_TOKEN"] = server.token("recorder")
        ann.hook_options = ["--service", server.url]
        ann.agent_adds()
        ann.event("Stop")
        ci = team.clone("ci", "--depth=1")
        ci.env |= {"MCSS_GATE_TOKEN": server.token("gate"), "MCSS_GATE_SERVICE": server.url}
        ci.write({"app.ts": ann.read("app.ts"), "a.py": (FOLDER / "answer.txt").read_bytes()})
        assert [basis for *_, basis in ci.staged()] == ["text", "edit"]
    finally:
        server.stop()


def test_a_few_stock_lines_amid_the_models_own_are_its_own_too(ann):
    stock = "".join(APP.splitlines(keepends=True)[:3])
    ann.agent_adds(f"function reload() {{\n{stock}  notify(listeners);\n}}\n", line=12)
    assert ann.staged() == [("app.ts", 13, 18, "edit")]


def test_an_import_that_a_person_adds_to_a_proposal_is_theirs(ann):
    proposed = "def total(rows, rate):\n    return sum(row.price * rate for row in rows)\n"
    saved = "import mine\n" + proposed
    ann.event(
        "PreToolUse", tool_name="Write", tool_input={"file_path": "a.py", "content": proposed}
    )
    ann.write({"a.py": saved})
    call = {"tool_name": "Write", "tool_input": {"file_path": "a.py", "content": saved}}
    ann.event("PostToolUse", tool_response={"userModified": True}, **call)
    assert ann.staged() == [("a.py", 2, 3, "edit")]


def test_a_persons_unstaged_lines_stay_theirs_where_an_edit_cannot_be_undone(ann):
    ann.person_edits("app.ts", after(2), after(2) + "mine();\nuse(limit);\n")
    edits = {"mine();\n": "mine();\nadded(byTheAgent);\n", "setting12": "limit"}
    for old, new in edits.items():
        ann.person_edits("app.ts", old, new)
    parts = [{"old_string": old, "new_string": new} for old, new in edits.items()]
    arguments = {"file_path": "app.ts", "edits": parts}
    ann.event("PostToolUse", tool_name="MultiEdit", tool_input=arguments)
    assert ann.staged() == [("app.ts", 4, 4, "edit"), ("app.ts", 15, 15, "edit")]


def test_the_bracket_that_closes_a_persons_block_is_theirs(ann):
    block = f"if (isOpen) {{\n{RETRY}}}\n"
    ann.agent_adds(block)
    ann.person_edits("app.ts", block, f"for (const shop of shops) {{\n{block}}}\n")
    assert ann.staged() == [("app.ts", 5, 8, "edit")]


def test_a_tab_completion_has_the_line_unless_a_person_typed_most_of_it(ann):
    for number, typed, line in ((9, OWN[:-6], OWN), (4, "const ", CALL)):
        start = {"start_line_number": number, "start_column": len(typed) + 1}
        edit = {"old_string": "", "new_string": line[len(typed) : -1], "old_line": typed}
        ann.person_edits("app.ts", after(number - 1), after(number - 1) + line)
        edit["range"] = start
        payload = {"file_path": "app.ts", "edits": [edit], "workspace_roots": [str(ann.path)]}
        ann.event("afterTabFileEdit", **payload)
    assert ann.staged() == [("app.ts", 4, 4, "edit")]


def test_what_a_person_copies_to_another_file_between_turns_is_theirs(ann):
    ann.agent_adds()
    ann.event("Stop")
    ann.commit({}, TRAILER)
    ann.write({"copy.ts": RETRY})
    ann.event("UserPromptSubmit", prompt="go on")
    assert ann.staged() == []


def test_an_edit_that_failed_takes_none_of_a_persons_lines(ann):
    ann.person_edits("app.ts", after(3), after(3) + RETRY)
    arguments = {"file_path": "app.ts", "old_string": after(3), "new_string": after(3) + RETRY}
    ann.event("PostToolUseFailure", tool_name="Edit", tool_input=arguments, error="Modified")
    assert ann.staged() == []


def test_blame_finds_pasted_text_in_a_file_that_also_has_an_edit(ann):
    ann.gate("record", "-", "--model", "gpt-4.1", stdin=AGENTS)
    ann.agent_writes("a.py", "LIMIT = 3\n")
    ann.commit({"a.py": f"LIMIT = 3\nmine = compute(LIMIT, other)\n{AGENTS}"})
    assert [basis for *_, basis in ann.blame("a.py")] == ["edit", "text"]
