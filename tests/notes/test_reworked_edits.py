"""Edits that are formatted, moved, copied or re-encoded before their first commit."""

import random
import subprocess

import pytest

from mcss_gate.agents import worktree
from mcss_gate.finders.receipts.edits import EditSearch
from mcss_gate.git.ancestry import Ancestry
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import ON_DISK, ChangedFile, CommitFiles
from mcss_gate.receipts import edits
from mcss_gate.receipts.receipt import Receipt, Recording
from mcss_gate.receipts.store import Store
from mcss_gate.source.bare import BareText
from mcss_gate.source.excerpts import SearchableText
from mcss_gate.source.legacy_encodings import legacy_converter
from mcss_gate.source.lines import lines_added_to, text_unless_binary
from tests.agents.conftest import own_home  # noqa: F401
from tests.notes.team import APP
from tests.support import Repo

SETTLE = """export function settle(invoices, ledger) {
  const overdue = invoices.filter((invoice) => invoice.dueDate < today());
  for (const invoice of overdue) {
    ledger.post(invoice.account, invoice.amount * PENALTY);
  }
  return overdue.length;
}
"""
REMIND = """export function remind(customer, mailer) {
  const letter = render(templates.reminder, customer.language);
  mailer.send(customer.address, letter, { priority: 'low' });
}
"""
SMALL = "export function area(shape) {\n  return shape.width * shape.height;\n}\n"
PERSONS = "export const typedByHand = compute(somethingElse, entirely);\n"


class Author:
    """A repository and a store, with edits recorded in this process."""

    def __init__(self, folder):
        self.repo, self.store = Repo(folder / "repo"), Store(folder / "store/receipts.sqlite")
        self.head = self.repo.commit({"app.ts": APP, "other.ts": PERSONS})

    def agent_writes(self, path, text, keys_of=edits.keys_to_keep):
        file = self.repo.path / path
        lines = lines_added_to([file.read_text()] if file.exists() else [], text)
        self.repo.write({path: text})
        bare = BareText(text)
        recording = Recording(Receipt("", "", "claude", "model", 1, self.head, 0), {})
        place = str(edits.EditPlace.of(self.repo.path, path))
        count = len(lines.intersection(bare.worded))
        self.store.add(recording.as_edit(place, keys_of(path, bare, lines), count))

    def commit(self, files):
        """Commit these files, where None deletes one, and return the credited text by path."""
        for path, text in files.items():
            (self.repo.path / path).unlink() if text is None else self.repo.write({path: text})
        self.repo.git("add", "--all")
        parent, staged = self.head, self.found(None, self.head)
        self.head = self.repo.commit({})
        assert self.found(self.head, parent) == staged
        return staged

    def found(self, commit, parent):
        with Repository(self.repo.path) as repository:
            files = CommitFiles(repository)
            return {
                each.file.path: "".join(
                    files.text(each.file.blob, "").splitlines(True)[n - 1]
                    for n in each.in_the_file()
                )
                for each in EditSearch(files, [self.store]).find(files.of(commit, [parent]))
            }


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


def released_keys(path, text, lines):
    """The keys that release 1.2.0 stored, for edits whose statements take one line each."""
    spans = [(line, line) for line in text.worded if line in lines]
    alone = edits.keys_alone(edits.short_hash(path), map(text.of, spans))
    return [edits.key_of_path(path), *alone, *edits.keys_in_context(text, spans)]


RESPELLED = {
    "union.ts": ("type Kind = 'bill' | 'note';\n", 'type Kind =\n  | "bill"\n  | "note";\n'),
    "numbers.py": ("rate = scale(1., .50, 1E5, 0XaB)\n", "rate = scale(1.0, 0.5, 1e5, 0xAB)\n"),
    "strings.py": ("log(\n  u'sent '\n  F'{count}'\n)\n", 'log(f"sent {count}")\n'),
    "split.py": ("if missing: return fallback\n", "if missing:\n    return fallback\n"),
    "view.tsx": ("<p>Total: <b>{sum}</b></p>\n", '<p>\n  Total:{" "}\n  <b>{sum}</b>\n</p>\n'),
    "list.md": ("* an *urgent* bill\n* a __late__ one\n", "- an _urgent_ bill\n- a **late** one\n"),
    "style.css": ("a{color:#FFF;top:.50PX}\n", "a {\n  color: #fff;\n  top: 0.5px;\n}\n"),
    "page.html": ("<P>Total<br>due</P>\n", "<p>Total<br />due</p>\n"),
}


def test_what_formatters_respell_is_found_once(author):
    for path, (written, _) in RESPELLED.items():
        author.agent_writes(path, written)
    formatted = {path: text for path, (_, text) in RESPELLED.items()}
    assert author.commit(formatted) == formatted
    assert author.commit({path: f"{text}mine\n" for path, text in formatted.items()}) == {}


def test_a_changed_number_or_operator_is_the_persons(author):
    author.agent_writes("a.ts", "const limit = 10;\nconst mask = low | high;\nlet ids: string;\n")
    changed = "const limit = 100;\nconst mask = low & high;\nlet ids: string[];\n"
    assert author.commit({"a.ts": changed}) == {}


@pytest.mark.parametrize("keys_of", [edits.keys_to_keep, released_keys])
@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"app.ts": REMIND + APP + SETTLE}, {"app.ts": REMIND + SETTLE}),
        ({"app.ts": APP + SETTLE, "new.ts": REMIND}, {"app.ts": SETTLE, "new.ts": REMIND}),
        ({"app.ts": APP, "other.ts": REMIND + PERSONS}, {"other.ts": REMIND}),
        ({"app.ts": None, "a.ts": SETTLE, "b.ts": REMIND}, {"a.ts": SETTLE, "b.ts": REMIND}),
        ({"copy.ts": REMIND}, {"app.ts": SETTLE + REMIND}),
        ({"app.ts": APP + SETTLE, "b.ts": SETTLE + REMIND}, {"app.ts": SETTLE, "b.ts": REMIND}),
    ],
)
def test_moved_code_is_found_and_a_copy_is_not(author, keys_of, files, expected):
    author.agent_writes("app.ts", APP + SETTLE + REMIND, keys_of)
    assert author.commit(files) == expected


def test_a_single_statement_can_be_moved_and_wrapped(author):
    kinds = "export type Kind = 'invoice' | 'reminder' | 'statement';\n"
    wrapped = 'export type Kind =\n  | "invoice"\n  | "reminder"\n  | "statement";\n'
    author.agent_writes("app.ts", APP + kinds)
    assert author.commit({"app.ts": APP, "other.ts": wrapped + PERSONS}) == {"other.ts": wrapped}


def test_a_small_function_counts_if_the_rest_of_its_file_is_there_too(author):
    author.agent_writes("draft.ts", SETTLE + SMALL + REMIND)
    split = {"a.ts": SETTLE + REMIND, "other.ts": PERSONS + SMALL}
    assert author.commit({"draft.ts": None, **split}) == split | {"other.ts": SMALL}


def test_a_small_function_of_a_discarded_file_does_not_count(author):
    author.agent_writes("draft.ts", SETTLE + SMALL + REMIND)
    assert author.commit({"draft.ts": None, "other.ts": PERSONS + SMALL + APP}) == {}


def test_one_line_of_a_discarded_edit_does_not_count(author):
    author.agent_writes("app.ts", APP + SETTLE + REMIND)
    mine = f"function mine() {{\n{REMIND.splitlines()[1]}\n  print(page);\n}}\n"
    assert author.commit({"app.ts": mine + APP}) == {}


def test_a_copy_of_code_that_was_moved_earlier_is_the_persons(author):
    author.agent_writes("draft.ts", SETTLE)
    assert author.commit({"draft.ts": None, "first.ts": SETTLE}) == {"first.ts": SETTLE}
    assert author.commit({"second.ts": SETTLE}) == {}


def test_a_copy_is_the_persons_while_its_source_is_not_staged(author):
    author.agent_writes("draft.ts", SETTLE)
    author.repo.write({"copy.ts": SETTLE})
    author.repo.git("add", "copy.ts")
    assert author.found(None, author.head) == {}


def test_a_persons_boilerplate_is_theirs_when_the_agents_file_is_renamed(author):
    header = "// Copyright the Shop project. Licensed under the terms in the file LICENSE.\n"
    header += "import { render, templates } from './rendering/templates';\n"
    author.agent_writes("draft.ts", header + SETTLE + REMIND)
    files = {"draft.ts": None, "billing.ts": header + SETTLE + REMIND, "mine.ts": header + APP}
    files["index.ts"] = header
    assert author.commit(files) == {"billing.ts": header + SETTLE + REMIND}


def test_moved_code_from_another_repository_does_not_count(author, tmp_path):
    author.agent_writes("draft.ts", SETTLE)
    stranger = Author(tmp_path / "elsewhere")
    stranger.repo.git("commit", "--quiet", "--amend", "-m", "Another start")
    stranger.repo.git("reflog", "expire", "--expire=now", "--all")
    stranger.repo.git("gc", "--quiet", "--prune=now")
    stranger.head, stranger.store = stranger.repo.git("rev-parse", "HEAD"), author.store
    assert stranger.commit({"billing.ts": SETTLE}) == {}


def test_more_commits_start_no_more_processes(author, monkeypatch):
    text, steps = APP, []
    for number in range(12):
        text += f"const fresh{number} = orders.convert{number}(rates);\n"
        author.agent_writes("app.ts", text)
        parent, author.head = author.head, author.repo.commit({})
        steps.append((author.head, [parent]))
    started, popen = [], subprocess.Popen.__init__
    monkeypatch.setattr(
        subprocess.Popen, "__init__", lambda *a, **k: started.append(a) or popen(*a, **k)
    )

    def processes(steps):
        with Repository(author.repo.path) as repository:
            files = CommitFiles(repository)
            files.prepare(steps)
            started.clear()
            found = EditSearch(files, [author.store]).find([files.of(*s)[0] for s in steps])
        assert [list(each.in_the_file()) for each in found] == [[13 + n] for n in range(len(steps))]
        return len(started)

    assert processes(steps) == processes(steps[:1])


def test_ancestry_is_right_in_a_history_with_merges(author):
    chance, ancestors = random.Random(1), {author.head: {author.head}}
    for number in range(25):
        parents = chance.sample([*ancestors][-5:], min(chance.randint(1, 2), len(ancestors)))
        options = [word for parent in parents for word in ("-p", parent)]
        commit = author.repo.git("commit-tree", "HEAD^{tree}", "-m", str(number), *options)
        ancestors[commit] = {commit}.union(*map(ancestors.get, parents))
    with Repository(author.repo.path) as repository:
        ancestry = Ancestry(repository)
        for tip, expected in ancestors.items():
            assert {commit for commit in ancestors if ancestry.contains(tip, commit)} == expected
        assert not ancestry.contains("1" * 40, author.head)


def test_a_searchable_text_answers_the_same_after_many_misses():
    text = SearchableText("".join(f"line{n}of the text\n" for n in range(500)))
    for number in reversed(range(1000)):
        assert (b"line%dofthetext" % number in text) == (number < 500)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("latin-1", "Größe"), ("cp1252", "5 €"), ("koi8-r", "Размер"), ("shift_jis", "表示サイズ")],
)
def test_an_agents_text_is_found_in_a_legacy_encoding(encoding, word):
    line = f"label.size={word}\n"
    text = text_unless_binary(f"title=Bills\n{line}".encode(encoding))
    assert legacy_converter(text, line)(line) == text.removeprefix("title=Bills\n")
    assert legacy_converter(line, line) is None


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16LE", "UTF-16", "UTF-32"])
def test_a_file_on_disk_is_read_as_git_would_commit_it(author, encoding):
    text, file = "size=Größe der Rechnung\n", author.repo.path / "de.txt"
    author.agent_writes("de.txt", text)
    author.repo.write({".gitattributes": f"*.txt working-tree-encoding={encoding}\n"})
    file.write_bytes(text.encode(encoding))
    assert worktree.text_of(str(file)) == text
    with Repository(author.repo.path) as repository:
        search = EditSearch(CommitFiles(repository), [author.store])
        assert len(search.find([ChangedFile("de.txt", ON_DISK, ())])) == 1
    assert author.commit({}) == {"de.txt": text}


def test_the_hook_records_a_line_in_an_undeclared_encoding(ann):
    ann.commit({"ru.ini": "title=Счета\n".encode("cp1251")})
    ann.write({"ru.ini": "title=Счета\nsize=Размер\n".encode("cp1251")})
    texts = {"old_string": "title=Счета\n", "new_string": "title=Счета\nsize=Размер\n"}
    ann.event("PostToolUse", tool_name="Edit", tool_input={"file_path": "ru.ini", **texts})
    assert ann.staged() == [("ru.ini", 2, 2, "edit")]
