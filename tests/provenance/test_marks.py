"""A watermark that was readable when its code arrived stays with the lines that survive."""

import ast
import json
import re

import jsonschema
import pytest

from benchmarks.agreement import blamed_lines, places
from mcss_gate import detect, embed
from mcss_gate.audit.mapping import AuditOptions, map_repository
from mcss_gate.audit.progress import Progress
from mcss_gate.audit.targets import find_targets
from mcss_gate.finders.watermark.evidence import MarkEvidence
from mcss_gate.finders.watermark.excerpts import excerpt
from mcss_gate.finders.watermark.finder import MarkFinder
from mcss_gate.schemas import schema_text
from mcss_gate.source.lines import split_lines
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.schemes.keys import Extras
from tests.provenance.developers import Developer
from tests.support import APPS, BLOCK, KEYRING, KEYRING_TEXT, POLICY, Repo, marked

IDENTITIES = 4
SLOW = pytest.mark.integration


@pytest.fixture
def developer(tmp_path, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_DEBUG", "1")
    Repo(tmp_path / "repo").commit({POLICY: BLOCK})
    return Developer(tmp_path / "repo", real_hooks=False)


def worn(number=0):
    """Return a marked program after a person has undone every change that marking made."""
    assert not detect(APPS[number], KEYRING)
    return APPS[number]


def function(name, length=12):
    steps = "".join(f"    {name}{n} = compute_{name}({n}, 'step {n}')\n" for n in range(length))
    return f"def {name}():\n{steps}    return {name}0\n"


def audit(developer, *options, target="."):
    output = developer.home / "audit"
    developer.command("audit", target, "--jobs", "1", "--output", output, *options)
    return json.loads((output / "audit.json").read_text())


def agreed(developer):
    """Return the audit and the blamed lines, which must be the same lines."""
    report, blamed = audit(developer), blamed_lines(developer.report("blame", "."))
    assert places(report["findings"]) == blamed.keys()
    return report, blamed


def texts(developer, lines):
    return {developer.read(path).split("\n")[number - 1].strip() for path, number in lines}


def stripped(text):
    return {line.strip() for line in text.split("\n")}


def test_a_worn_mark_stays_with_the_surviving_lines(developer):
    arrival = developer.commit({"app.py": marked()})
    developer.commit({"app.py": worn()})
    report, blamed = agreed(developer)

    [finding] = report["findings"]
    assert (finding["read_in"], finding["readable_today"]) == ([arrival], False)
    assert (finding["action"], report["totals"]["files"]["attributed"]) == ("block", 1)
    assert [each["commits"] for each in report["breaches"]] == [[arrival]]
    assert finding["evidence_bits"] == detect(marked(), KEYRING)[0].evidence_bits
    assert {span["read_in"] for span in blamed.values()} == {arrival}
    [(first, last)] = detect(marked(), KEYRING)[0].spans
    kept = stripped(marked()) & stripped(worn())
    assert texts(developer, blamed) >= kept.intersection(
        map(str.strip, marked().split("\n")[first - 1 : last])
    )
    renamed = {line for line in stripped(worn()) - kept if words(line) not in all_words(marked())}
    assert renamed
    assert texts(developer, blamed).isdisjoint(renamed)

    assert f"was read in commit {arrival[:8]}" in developer.command("blame", "app.py")
    output = developer.home / "audit"
    names = ("audit.html", "audit.csv", "audit.spdx.json", "audit.cdx.json")
    for file in (*(output / name for name in names), *output.glob("sarif/*")):
        assert arrival[:10] in file.read_text(), file
    jsonschema.validate(report, json.loads(schema_text("audit")))
    jsonschema.validate(developer.report("blame", "."), json.loads(schema_text("blame")))


def words(line):
    return "".join(re.findall(r"[a-z0-9]+", line.lower()))


def all_words(text):
    return set(map(words, text.split("\n")))


def test_each_version_is_a_trial_and_no_follow_tests_none(developer):
    developer.commit({"app.py": marked()})
    assert audit(developer)["trials"] == IDENTITIES  # the version is the current file
    developer.commit({"app.py": marked() + "\n\n" + marked(1, "gx1")})
    developer.commit({"app.py": developer.read("app.py") + "\nVERSION = 2\n"})
    assert audit(developer)["trials"] == 3 * IDENTITIES
    released = audit(developer, "--no-follow")
    assert released["trials"] == IDENTITIES
    assert [each["read_in"] for each in released["findings"]] == [[], []]


def test_lines_of_people_before_and_after_are_not_credited(developer):
    before, later = function("earlier"), "def later():\n    return fetch('later', 'still')\n\n\n"
    developer.commit({"app.py": before})
    arrival = developer.commit({"app.py": f"{before}\n\n{marked()}"})
    definitions = [m.start() for m in re.finditer(r"(?m)^(def|class) ", marked())]
    middle = definitions[len(definitions) // 2]
    developer.commit({"app.py": f"{before}\n\n{marked()[:middle]}{later}{marked()[middle:]}"})
    report, blamed = agreed(developer)

    [finding], [released] = report["findings"], audit(developer, "--no-follow")["findings"]
    assert (finding["read_in"], finding["readable_today"]) == ([arrival], True)
    assert texts(developer, blamed).isdisjoint(stripped(before + later) - {""})
    assert "def later():" in texts(developer, places([released]))
    for name in ("fingerprint", "evidence_bits", "message"):
        assert finding[name] == released[name]


def test_marking_in_place_credits_only_the_lines_that_it_rewrote(developer):
    developer.commit({"app.py": worn()})
    arrival = developer.commit({"app.py": marked()})
    assert {span["written_in"] for span in agreed(developer)[1].values()} == {arrival}


def test_a_person_who_annotates_marked_lines_does_not_bring_the_mark(developer):
    arrival = developer.commit({"app.py": marked()})
    lines = marked().split("\n")
    for node in ast.walk(ast.parse(marked())):
        if isinstance(node, ast.Assign | ast.AugAssign) and node.lineno == node.end_lineno:
            lines[node.lineno - 1] += "  # reviewed against the specification"
    developer.commit(
        {"app.py": "\n".join(lines)}, env={"GIT_COMMITTER_DATE": "2090-01-01T00:00:00Z"}
    )
    assert [each["read_in"] for each in agreed(developer)[0]["findings"]] == [[arrival]]


@SLOW
def test_a_file_in_two_pools_keeps_to_its_traced_lines(developer, monkeypatch):
    lines = split_lines(marked())
    developer.commit({"app.py": marked()})
    developer.commit({"app.py": "".join([*lines[:73], function("later", 2), *lines[73:]])})
    find = MarkFinder._find

    def in_two_pools(finder, files, context):
        [found] = find(finder, files, context)
        return [MarkEvidence(found.mark._replace(pooled=True), context) for _ in range(2)]

    monkeypatch.setattr(MarkFinder, "_find", in_two_pools)
    report, blamed = agreed(developer)
    assert len(report["findings"]) == 2
    assert "def later():" not in texts(developer, blamed)


@SLOW
def test_a_mark_that_gathered_in_small_pieces_is_found_as_before(developer):
    lines = split_lines(marked())
    for end in range(8, len(lines) + 8, 8):
        developer.commit({"app.py": "".join(lines[:end])})
    report, _ = agreed(developer)
    assert report["findings"] == audit(developer, "--no-follow")["findings"] != []


def test_a_short_marked_function_is_read_in_a_file_that_people_wrote(developer, monkeypatch):
    """Without a sequential key, short code is parsed only if its names look marked."""
    (developer.home / "keyring").write_text(KEYRING_TEXT.partition("  - name: initech")[0])
    monkeypatch.setenv("MCSS_GATE_KEYRING", str(developer.home / "keyring"))
    calls = "".join(f"    send_report(load_table('table {n}'), retries={n})\n" for n in range(8))
    steps = "".join(f"    part{n} = load({n})\n    show(part{n}, {n})\n" for n in range(12))
    plain, host = f"def added():\n{steps}{calls}", f"{function('earlier')}\n\n"
    developer.commit({"app.py": host})
    arrival = developer.commit({"app.py": host + embed(plain, KEYRING, "gpt4").source})
    developer.commit({"app.py": host + plain})
    report, blamed = agreed(developer)
    assert [(f["read_in"], f["readable_today"]) for f in report["findings"]] == [([arrival], False)]
    assert texts(developer, blamed) >= stripped(calls) - {""}
    assert report["trials"] == 2 * (IDENTITIES - 1)  # today's file, and the marked addition


@SLOW
def test_a_mark_of_the_sequential_scheme_stays_too(developer):
    arrival = developer.commit({"app.py": marked(0, "seq")})
    developer.commit({"app.py": worn()})
    [finding] = agreed(developer)[0]["findings"]
    assert (finding["scheme"], finding["read_in"]) == ("sequential", [arrival])


def test_boilerplate_that_outlives_marked_code_is_not_credited(developer):
    imports = "".join(f"import {name}\n" for name in ("os", "re", "sys", "json", "time", "math"))
    ending = '\n\nif __name__ == "__main__":\n    sys.exit(main())\n'
    developer.commit({"app.py": imports + marked() + ending})
    developer.commit({"app.py": imports + function("main") + ending})
    assert agreed(developer)[1] == {}


def test_one_file_and_a_few_lines_get_the_same_answer(developer):
    developer.commit({"app.py": marked()})
    cut = worn().index("\nclass ContactShell")
    developer.commit({"app.py": worn()})
    developer.commit({"app.py": worn()[:cut], "moved.py": worn()[cut:]})
    _, blamed = agreed(developer)
    moved = {place: span for place, span in blamed.items() if place[0] == "moved.py"}
    assert blamed_lines(developer.report("blame", "moved.py")) == moved != {}
    line = max(number for _, number in moved)
    one_line = developer.report("blame", "moved.py", "-L", f"{line},{line}")
    assert list(blamed_lines(one_line)) == [("moved.py", line)]


@pytest.mark.parametrize(
    "when", ["at first", pytest.param("once worn", marks=SLOW), pytest.param("again", marks=SLOW)]
)
def test_a_baselined_mark_does_not_come_back(developer, when):
    developer.commit({"app.py": marked()})
    if when != "once worn":
        developer.command("baseline")
    developer.commit({"app.py": worn()})
    if when != "at first":
        developer.command("baseline")
    cut = worn().index("\nclass ContactShell")
    developer.commit({"app.py": worn()[:cut], "moved.py": worn()[cut:]})
    assert [each["standing"] for each in audit(developer)["findings"]] == ["baselined"] * 2

    arrival = developer.commit({"app.py": worn()[:cut] + marked(1)})
    developer.commit({"app.py": worn()[:cut] + worn(1)})
    blocked = [each for each in audit(developer)["findings"] if each["action"] == "block"]
    assert [(each["path"], each["read_in"]) for each in blocked] == [("app.py", [arrival])]


@SLOW
@pytest.mark.parametrize(("folder", "standing"), [("lib", "waived"), ("strict", "open")])
def test_a_waiver_follows_lines_except_under_a_stricter_rule(developer, folder, standing):
    developer.commit({"app.py": marked()})
    [finding] = audit(developer)["findings"]
    rules = "version: 1\ndefault: warn\nrules:\n  - {paths: [strict/], action: block}\n"
    waiver = f"waivers:\n  - {{fingerprint: '{finding['fingerprint']}', reason: agreed}}\n"
    developer.commit({"app.py": worn(), POLICY: rules + waiver})
    assert [each["standing"] for each in audit(developer)["findings"]] == ["waived"]
    developer.commit({"app.py": None, f"{folder}/app.py": worn()})
    assert [each["standing"] for each in audit(developer)["findings"]] == [standing]


def test_since_and_exclusions_apply(developer):
    old = {"GIT_COMMITTER_DATE": "2020-01-01T00:00:00Z", "GIT_AUTHOR_DATE": "2020-01-01T00:00:00Z"}
    developer.git("commit", "--amend", "--no-edit", "--quiet", env=old)
    developer.commit({"old.py": marked()}, env=old)
    developer.commit({"vendor/a.py": marked(1), "vendor/b.py": marked(2)})
    developer.commit({"old.py": worn(), "vendor/a.py": worn(1), "vendor/b.py": worn(2)})
    policy = "version: 2\ndefault: block\nsince: 2021-01-01\nexclude: [vendor/]\n"
    developer.commit({POLICY: policy, "vendor/b.py": None, "b.py": worn(2)})
    standings = {each["path"]: each["standing"] for each in audit(developer)["findings"]}
    assert standings == {"old.py": "before_since", "b.py": "open"}


def test_history_does_not_also_list_a_worn_mark_as_removed(developer):
    arrival = developer.commit({"app.py": marked()})
    developer.commit({"app.py": worn()})
    [finding] = audit(developer, "--history")["findings"]
    assert (finding["still_there"], finding["introduced_commit"]) == (True, arrival)


@SLOW
def test_a_url_brings_history_and_a_shallow_clone_says_what_it_lacks(developer, tmp_path):
    developer.commit({"app.py": marked()})
    developer.commit({"app.py": worn()})
    assert audit(developer, target=developer.path.as_uri())["outcome"] == "blocked"
    report = audit(developer, target=developer.clone(tmp_path / "shallow", "--depth=1").path)
    assert report["outcome"] == "pass"
    assert any("clone is shallow" in note for note in report["repositories"][0]["notes"])


def test_a_missing_version_is_a_notice(developer):
    arrival = developer.commit({"app.py": marked()})
    developer.commit({"app.py": worn()})
    blob = developer.git("rev-parse", f"{arrival}:app.py")
    (developer.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    report = audit(developer)
    assert report["outcome"] == "pass"
    assert any("not followed" in note for note in report["repositories"][0]["notes"])


@SLOW
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_other_line_ends(developer, line_end):
    arrival = developer.commit({"app.py": marked().replace("\n", line_end)})
    report, blamed = agreed(developer)
    assert [each["read_in"] for each in report["findings"]] in ([[arrival]], [[]])
    assert blamed.keys() == places(audit(developer, "--no-follow")["findings"])


def test_what_a_worker_reads_can_be_saved_and_resumed(developer):
    developer.commit({"app.py": marked()})
    developer.commit({"app.py": worn()})
    [target] = find_targets([str(developer.path)], print, None)
    options = AuditOptions(False, Extras.NONE, None, no_cache=True)
    mapped, progress = map_repository(target, options, None), Progress(developer.home, options)
    progress.save(target, mapped)
    assert progress.load(target).origins == mapped.origins
    assert mapped.origins.arrivals


def test_an_excerpt_keeps_the_sites_of_the_functions_that_it_keeps():
    other = 'def other(\n    a,\n):\n    text = """\nno indent\n"""\n# comment\n    return text\n'
    last = "class Last:\n    @property\n    async def gone(self):\n        x = 1\n"
    text = f"{other}{marked()}\n\n{last}"
    wanted = range(9, 9 + marked().count("\n"))
    short = excerpt(split_lines(text), wanted)
    assert short.count("\n") == text.count("\n")
    assert short.startswith("def _(): pass\n" + "\n" * 7)
    assert short.endswith("def _(): pass\n\n\n\n")
    whole, part = (map_text(each, Extras.FORMAT_2) for each in (text, short))
    sites = zip(whole.starts, whole.readings.site_hashes(), strict=True)
    expected = [each for start, each in sites if start in wanted]
    assert part.readings.site_hashes() == expected != []
