"""Making sites carry the symbols that a scheme wants of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from mcss_gate.errors import MarkingError
from mcss_gate.source.recursion import at_any_depth
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.naming import Renamer
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.channels.sites import structural_channel
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.verify import reanalyse
from mcss_gate.watermark.safety.reason import Request, Rewrite
from mcss_gate.watermark.safety.review import Review

_MAX_PASSES = 20

Plan = Callable[[Analysis], list[tuple[Site, int]]]
"""The symbol that each writable site should carry."""


class Stage(NamedTuple):
    """Rewrites that may be made in one pass."""

    plan: Callable[[Analysis], Any]
    rewrites: Callable[[Any, ParsedFile, Review, Request], list[Rewrite]]
    """Those for a plan that every reason allows."""
    check: Callable[[Analysis, str, Mapping[Variable, str]], Analysis]


def format_1_stage(plan: Plan) -> Stage:
    return Stage(plan, _allowed_rewrites, reanalyse)


def write(analysis: Analysis, plan: Plan, request: Request) -> Analysis:
    return write_stages(analysis, [format_1_stage(plan)], request)


def write_stages(analysis: Analysis, stages: Sequence[Stage], request: Request) -> Analysis:
    """A pass serves the first stage with work left, and is checked against the pass before.

    Edits that overlap wait for the next.
    """
    for _ in range(_MAX_PASSES):
        for stage in stages:
            text, renamed = at_any_depth(partial(_one_pass, analysis, stage, request))
            if text != analysis.text:
                analysis = stage.check(analysis, text, renamed)
                break
        else:
            return analysis
    raise MarkingError("its rewrites do not settle")


def _one_pass(
    analysis: Analysis, stage: Stage, request: Request
) -> tuple[str, dict[Variable, str]]:
    file, planned = analysis.file, stage.plan(analysis)
    rewrites = stage.rewrites(planned, file, Review(file, request), request) if planned else []
    if not rewrites:
        return analysis.text, {}
    renamed = {
        site.subject: name
        for site, _, name in rewrites
        if name is not None and isinstance(site.subject, Variable)
    }
    return file.text.apply([edit for rewrite in rewrites for edit in rewrite.edits]), renamed


def _allowed_rewrites(
    planned: list[tuple[Site, int]], file: ParsedFile, review: Review, request: Request
) -> list[Rewrite]:
    return review.allowed(list(_rewrites(planned, file, review)))


def _rewrites(
    planned: list[tuple[Site, int]], file: ParsedFile, review: Review
) -> Iterator[Rewrite]:
    wanted: dict[Occurrence | Variable, dict[str, int]] = defaultdict(dict)
    differing: dict[Occurrence | Variable, Site] = {}
    for site, symbol in planned:
        wanted[site.subject][site.channel] = symbol
        if site.symbol != symbol:
            differing.setdefault(site.subject, site)
    renamer = Renamer(file, review.refuses_name)
    for subject, site in differing.items():
        if review.keeps(subject, wanted[subject]):
            continue
        if isinstance(subject, Variable):
            if renaming := renamer.rename(subject, wanted[subject]):
                name, edits = renaming
                yield Rewrite(site, edits, name)
        elif edit := structural_channel(site.channel).write(subject, wanted[subject], file):
            yield Rewrite(site, [edit])
