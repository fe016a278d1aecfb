"""Which files are pooled, and which of them a pooled finding names."""

from mcss_gate.finders.watermark import marks
from mcss_gate.finders.watermark.detector import LocalDetector
from mcss_gate.finders.watermark.marks import FileSites, Pool
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.schemes.keys import Extras
from tests.support import KEYRING, PLAIN, marked, snippets

DETECTOR = LocalDetector(KEYRING)


def part(path, source):
    return FileSites.whole(path, map_text(source, Extras.NONE))


def pool_of(parts):
    pool = Pool()
    for each in parts:
        pool.offer(each)
    return pool


def named(pool):
    return {
        mark.match.model.id: [each.path for each in mark.parts]
        for mark in pool.marks(DETECTOR, 24)
        if mark.pooled
    }


def pieces():
    return [part(f"{number}.py", source) for number, source in enumerate(snippets())]


def test_a_pool_needs_two_files_that_look_written():
    unwritten = [part("plain.py", PLAIN), part("empty.py", "")]
    for parts, trials in (([*unwritten, pieces()[0]], 0), (pieces()[:2], DETECTOR.identities)):
        pool = pool_of(parts)
        pool.marks(DETECTOR, 24)
        assert pool.trials == trials


def test_a_pooled_finding_names_only_its_own_model_s_files_and_sites():
    ours = pieces()
    pool = pool_of([*ours[:3:-1], part("other.py", marked(1, "gx1")), *ours[:4]])
    assert named(pool) == {"gpt4": [f"{n}.py" for n in range(8)], "gx1": ["other.py"]}
    mark = next(mark for mark in pool.marks(DETECTOR, 24) if mark.match.model.id == "gpt4")
    assert all(set(a.sites) <= set(b.sites) for a, b in zip(mark.parts, ours, strict=True))
    assert len(mark.site_hashes()) == len(mark.match.sites)


def test_a_full_pool_keeps_what_looks_most_written(monkeypatch):
    ours, diluted = pieces(), part("diluted.py", PLAIN + marked(1, "gx1"))
    assert named(pool_of([diluted, *ours])).keys() == {"gpt4", "gx1"}
    monkeypatch.setattr(marks, "_MAX_POOLED_SITES", len(diluted.sites))
    assert named(pool_of([diluted, *ours])) == {"gpt4": [f"{n}.py" for n in range(8)]}


def test_a_file_that_shows_nothing_alone_is_named_only_if_none_does():
    class Doubting(LocalDetector):
        def match(self, batch, least_bits):
            found = super().match(batch, least_bits)
            pairs = zip(batch, found, strict=True)
            return [[] if each.anchors in doubted else matches for each, matches in pairs]

    ours = pieces()
    for count, expected in ((3, ours[3:]), (len(ours), ours)):
        doubted = [each.readings.anchors for each in ours[:count]]
        [mark] = pool_of(ours).marks(Doubting(KEYRING), 24)
        assert [each.path for each in mark.parts] == [each.path for each in expected]
