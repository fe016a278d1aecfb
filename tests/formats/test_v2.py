"""What users stored with format 2 still opens whole."""

import json
import re
from hashlib import blake2b

import pytest

from mcss_gate import detect, load_keyring
from mcss_gate.filetypes import BASELINE_FILE
from mcss_gate.watermark.canon.natural.site import NATURAL_CHANNELS
from mcss_gate.watermark.canon.natural.words import synonyms_by_word
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.natural.stages import keyed_spellings
from mcss_gate.watermark.schemes import natural
from mcss_gate.watermark.schemes.keys import Secret
from mcss_gate.watermark.schemes.payload import to_payload
from tests.formats.check_sites import FOLDER, FOLDER_2, check_2
from tests.support import PROJECT

KEYRING = load_keyring(FOLDER_2 / "keyring.yaml")


def stored(name):
    return (FOLDER_2 / name).read_text("utf-8")


def test_sites_and_words_are_as_recorded():
    check_2()
    assert {s.channel for s in Analysis(stored("unmarked.txt")).natural_sites} == {
        *NATURAL_CHANNELS
    }
    assert json.loads(json.dumps(synonyms_by_word())) == json.loads(stored("synonyms.json"))


@pytest.mark.parametrize("style", ["natural", "pep8", "full"])
def test_a_stored_mark_is_attributed_and_its_key_draws_what_it_drew(style):
    source = stored(f"{style}.txt")
    [detection] = detect(source, KEYRING)
    assert detection.model == "v2"
    key, sites = KEYRING.providers[0].key, Analysis(source).natural_sites
    drawn = "".join(map(str, keyed_spellings(key, to_payload("v2"), sites)))
    assert drawn == json.loads(stored(f"{style}.sites.json"))["drawn"]


@pytest.mark.parametrize("name", sorted(file.name for file in FOLDER.glob("*-*.txt")))
def test_a_stored_mark_of_format_1_reads_the_same_under_format_2(name):
    old = load_keyring(FOLDER / "keyring.yaml")
    new = old._replace(providers=[p._replace(key=p.key._replace(format=2)) for p in old.providers])
    source = (FOLDER / name).read_text("utf-8")
    assert detect(source, new) == detect(source, old) != []


def test_the_baseline_still_accepts_its_mark(repo):
    repo.write(dict.fromkeys(("old.py", "new.py"), stored("natural.txt")))
    repo.write({BASELINE_FILE: stored("baseline.yaml")})
    findings = repo.scan("--keyring", FOLDER_2 / "keyring.yaml")["findings"]
    assert {f["path"]: f["standing"] for f in findings} == {"old.py": "baselined", "new.py": "open"}


def test_the_specification_s_example_follows_from_its_formulas_and_from_the_code():
    anchor = blake2b(b"gap for _ in _\nprint(_)\nreturn _\0", digest_size=8).digest()
    key = b"\1" * 32
    derived = blake2b(b"mcss-gate anchored 2", key=key, digest_size=32).digest()
    lanes = int.from_bytes(blake2b(anchor, key=derived, digest_size=12).digest(), "little")
    word = 1 << 24 | 6 << 18 | 15 << 12 | 19 << 6 | 56
    draw = sum((lanes >> 32 * bit & word).bit_count() % 2 << bit for bit in range(3))
    page = (PROJECT / "docs/format.md").read_text("utf-8")
    assert re.search(rf"`{anchor.hex()}` \| {draw} \|", page), (anchor.hex(), draw)
    [site] = Analysis("def f(a):\n    for x in a:\n        print(x)\n    return a\n").natural_sites
    assert (site.anchor, site.shares) == (anchor, (6, 2))
    assert natural.draws_for(natural.keyed_rows(Secret(key), [anchor]), to_payload("gpt4")) == [
        draw
    ]
