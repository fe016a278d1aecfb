"""A merge may leave a variable under its marked name and its old one."""

import pytest

from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.mapping import map_sites, map_text
from mcss_gate.watermark.schemes.keys import Extras

CODE = """{head}
def load(path):
    {0} = path.read()
    check({1}, "strict")
    try:
        return parse({2})
    except ValueError as {3}:
        log({4})
"""
MARKED = ("the_body", "the_body", "the_body", "caughtError", "caughtError")


def read(*names, head=""):
    return map_text(CODE.format(*names, head=head), Extras.NONE).readings.site_hashes()


@pytest.mark.parametrize("place", range(len(MARKED)))
def test_one_mention_under_the_old_name_costs_nothing(place):
    names = list(MARKED)
    names[place] = "body" if place < 3 else "error"
    assert read(*names) == read(*MARKED)


@pytest.mark.parametrize(
    ("head", "other"),
    [("body = 1", "body"), ("from os import *", "body"), ("", "BODY"), ("", "text")],
)
def test_a_name_that_may_be_another_variable_is_left(head, other):
    names = ("the_body", other, *MARKED[2:])
    as_it_is = map_sites(Analysis(CODE.format(*names, head=head)), Extras.NONE)
    assert read(*names, head=head) == as_it_is.readings.site_hashes() != read(*MARKED, head=head)
