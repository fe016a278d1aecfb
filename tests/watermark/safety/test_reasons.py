"""Each reason against its table, `cases/NAME.txt`.

A case starts at `# --- VERDICT CHANNEL [STYLE] [3.N]`, and every site of that channel is respelled.
The reason is asked alone. `keeps`: the text stays, because of it. `alters`: the text changes, but
otherwise than without it. `allows`: the text changes, and it makes no difference.
"""

import re
import sys
from pathlib import Path

import pytest

from benchmarks.attacks import flip_natural
from mcss_gate import MarkingError
from mcss_gate.watermark.canon.names import Case
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.writer import write
from mcss_gate.watermark.safety import review
from mcss_gate.watermark.safety.reason import Request

FOLDER = Path(__file__).parent / "cases"
REASONS = {kind.__module__.rpartition(".")[2]: kind for kind in review.all_reasons()}
_HEADER = re.compile(r"(?m)^# --- (keeps|alters|allows) (\w+)(?: ([a-z]\w+))?(?: 3\.(\d+))?\n")


def cases():
    for table in sorted(FOLDER.glob("*.txt")):
        parts = _HEADER.split(table.read_text("utf-8"))
        for number, start in enumerate(range(1, len(parts), 5), 1):
            verdict, channel, style, minor, source = parts[start : start + 5]
            too_old = pytest.mark.skipif(sys.version_info[1] < int(minor or 0), reason="new syntax")
            case = table.stem, verdict, channel, style or "full", source
            yield pytest.param(*case, id=f"{table.stem} {number}", marks=too_old)


def respelled(source, channel, style):
    """A bare name gets the affix whose symbol is 1, and one in snake_case gets capitals."""
    if style == "natural":
        return flip_natural(channel, source)
    analysis = Analysis(source)
    other = int(Case.CAPS) if channel == "naming" else 1
    subjects = {site.subject for site in analysis.sites if site.channel == channel}
    wanted = {
        site.anchor: other * (not site.symbol) if site.channel == channel else site.symbol or 0
        for site in analysis.sites
        if site.subject in subjects and site.channel in (channel, "named_value", "value_name")
    }

    def plan(now):
        return [(site, wanted[site.anchor]) for site in now.sites if site.anchor in wanted]

    return write(analysis, plan, Request(style, script=True)).text


@pytest.mark.parametrize(("name", "verdict", "channel", "style", "source"), list(cases()))
def test_case(name, verdict, channel, style, source, monkeypatch):
    monkeypatch.setattr(review, "all_reasons", lambda: [REASONS[name]])
    with_it = respelled(source, channel, style)
    monkeypatch.setattr(review, "all_reasons", list)
    try:
        without_it = respelled(source, channel, style)
    except MarkingError:
        without_it = None  # the checks before a write caught the harm
    assert (with_it == source) == (verdict == "keeps"), with_it
    assert (with_it == without_it) == (verdict == "allows"), without_it


def test_every_reason_has_a_file_and_a_table_with_both_outcomes():
    assert len(REASONS) == len(review.all_reasons())
    assert REASONS.keys() == {table.stem for table in FOLDER.glob("*.txt")}
    for name in REASONS:
        text = (FOLDER / f"{name}.txt").read_text("utf-8")
        verdicts = [found[1] for found in _HEADER.finditer(text)]
        assert len(verdicts) == text.count("# --- "), name
        assert "allows" in verdicts, name
        assert len(set(verdicts)) > 1, name
