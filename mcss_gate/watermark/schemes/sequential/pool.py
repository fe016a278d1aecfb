"""Which sites vote, and in what order."""

from collections.abc import Iterable

from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.visibility import Visibility
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import NAMING, Site
from mcss_gate.watermark.schemes.sequential.renamable import Renamable

PAPER_STRUCTURAL = (
    "aug_assign",
    "compare_dir",
    "equality_dir",
    "list_comp",
    "ternary",
    "operand_order",
    "empty_coll",
    "none_check",
)
SILENT = 2
"""The vote of a slot whose name has one word, and so no convention."""


def ordered_pool(sites: list[Site], visibility: Visibility) -> list[Site]:
    """Renamable variables by first mention, then the paper's structural sites."""
    place: dict[object, int] = {
        entry: index for index, entry in enumerate(visibility.outline.visited)
    }
    renamable = Renamable(visibility)
    names, structure = [], []
    for site in sites:
        subject = site.subject
        if type(subject) is Occurrence and site.channel in PAPER_STRUCTURAL:
            structure.append((place[subject], site))
        elif type(subject) is Variable and site.channel == NAMING:
            if renamable.allows(subject):
                # Parameters are not among the visited: they keep their order, ahead of the rest.
                here = (node for node, where, _ in subject.mentions() if where is site.statement)
                first = min((place[node] for node in here if node in place), default=-1)
                names.append(((site.statement.index, first), site))
    names.sort(key=lambda entry: entry[0])
    structure.sort(key=lambda entry: entry[0])
    return [site for _, site in names] + [site for _, site in structure]


def in_mode(pool: list[Site], script: bool) -> list[Site]:
    return [site for site in pool if script or not site.script_only]


def read_votes(pool: Iterable[Site]) -> bytes:
    return bytes(
        SILENT if site.symbol is None else site.symbol >> shift & 1
        for site in pool
        for shift in reversed(range(site.width))
    )
