"""A file's sites and their anchors. Anchors are part of format 1."""

from hashlib import blake2b, sha256

from mcss_gate.channels import affix, naming
from mcss_gate.channels.aug_assign import AugmentedAssignment
from mcss_gate.channels.base import Channel, Family, Odds, Site, Traits
from mcss_gate.channels.branch_order import BranchOrder
from mcss_gate.channels.compare_dir import CompareDirection
from mcss_gate.channels.empty_coll import EmptyCollection
from mcss_gate.channels.equality_dir import EqualityDirection
from mcss_gate.channels.list_comp import ListComprehension
from mcss_gate.channels.named_value import NamedValue, ValueName
from mcss_gate.channels.negated_test import NegatedTest
from mcss_gate.channels.none_check import NoneCheck
from mcss_gate.channels.operand_order import OperandOrder
from mcss_gate.channels.range_start import RangeStart
from mcss_gate.channels.sequence_kind import SequenceKind
from mcss_gate.channels.ternary import Ternary
from mcss_gate.channels.type_order import TypeOrder
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.excerpts import LONG_SHAPE
from mcss_gate.source.expressions import SHAPED_CALLS
from mcss_gate.source.names import Case, analyse
from mcss_gate.source.outline import Form, Spot
from mcss_gate.source.scopes import Binding, Statement, Unit, Variable

ANCHOR_BYTES = 8

PAPER_STRUCTURAL: tuple[Channel, ...] = (
    AugmentedAssignment(),
    CompareDirection(),
    EqualityDirection(),
    ListComprehension(),
    Ternary(),
    OperandOrder(),
    EmptyCollection(),
    NoneCheck(),
)
STRUCTURAL = {
    channel.name: channel
    for channel in (
        *PAPER_STRUCTURAL,
        RangeStart(),
        BranchOrder(),
        NegatedTest(),
        SequenceKind(),
        TypeOrder(),
        NamedValue(),
        ValueName(),
    )
}
CHANNEL_NAMES = (naming.NAME, affix.NAME, *STRUCTURAL)

_BY_FORM = {
    form: [channel for channel in STRUCTURAL.values() if channel.form is form] for form in Form
}
_CASE_ODDS = {Case.SNAKE: Odds.USUAL, Case.CAMEL: Odds.UNUSUAL, Case.CAPS: Odds.UNUSUAL}


def find_sites(evidence: Evidence) -> list[Site]:
    """The safe sites, by statement in canonical order."""
    sites: list[Site] = []
    for unit in evidence.outline.units:
        if unit.variables:
            _add_variables(unit, sites)
    _add_structure(evidence, sites)
    sites.sort(key=lambda site: site.statement.index)
    return sites


def _add_structure(evidence: Evidence, sites: list[Site]) -> None:
    counters: dict[tuple[Unit, Form, str | bytes, int], int] = {}
    numbers: dict[str, int] = {}  # comparing equal shapes for each spot would be quadratic
    statement, number = None, 0
    for spot in evidence.outline.trail:
        if type(spot) is not Spot:
            continue
        if spot.statement is not statement:
            statement = spot.statement
            number = numbers.setdefault(statement.shape, len(numbers))
        shape = spot.shape
        # Unsafe spots are counted too, so that safety never moves an anchor.
        key = statement.unit, spot.form, shape if len(shape) < LONG_SHAPE else _brief(shape), number
        counters[key] = count = counters.get(key, -1) + 1
        if statement.unit.is_class:
            continue  # a class body's namespace may be anything
        for channel in _BY_FORM[spot.form]:
            traits = channel.appraise(spot, evidence)
            if traits is not None:
                anchor = _anchor(f"{channel.name} {count} {shape}", _digest(statement))
                symbol = channel.read(spot)
                sites.append(
                    Site(channel.name, channel.width, symbol, traits, anchor, statement, spot)
                )


def _add_variables(unit: Unit, sites: list[Site]) -> None:
    found = []
    for identifier, variable in unit.variables.items():
        if identifier in SHAPED_CALLS or identifier in unit.carriers:
            continue
        bindings = [origin[0] for origin in variable.origins]
        if Binding.FIXED in bindings or (unit.is_class and identifier in unit.bound):
            continue
        name = analyse(identifier)
        is_parameter = Binding.PARAMETER in bindings
        # A parameter's first statement is the def, which says little: it takes one more.
        if name is not None and (statements := _first_statements(variable, 2 + is_parameter)):
            found.append((statements, name, variable, is_parameter or variable.is_global))
    found.sort(key=lambda entry: entry[0][0].index)
    counters: dict[tuple[str, bytes], int] = {}
    for statements, name, variable, script_only in found:
        context = b"".join([_digest(statement) for statement in statements])
        counters[name.stem, context] = count = counters.get((name.stem, context), -1) + 1
        case_odds = Odds.RARE if name.case is None else _CASE_ODDS.get(name.case, Odds.RARE)
        for channel, width, symbol, traits in (
            (affix.NAME, affix.WIDTH, name.affix, Traits(Family.AFFIX, Odds.RARE, script_only)),
            (naming.NAME, naming.WIDTH, name.case, Traits(Family.CASE, case_odds, script_only)),
        ):
            anchor = _anchor(f"{channel} {count} {name.stem}", context)
            sites.append(Site(channel, width, symbol, traits, anchor, statements[0], variable))


def _first_statements(variable: Variable, count: int) -> list[Statement]:
    statements: list[Statement] = []
    for _, statement, _ in variable.mentions():
        if not statements or statement is not statements[-1]:
            statements.append(statement)
            if len(statements) == count:
                break
    return statements


def _brief(shape: str) -> bytes:
    return sha256(shape.encode("utf-8", "surrogatepass")).digest()


def _digest(statement: Statement) -> bytes:
    if not statement.digest:
        statement.digest = _anchor(statement.shape, b"")
    return statement.digest


def _anchor(text: str, context: bytes) -> bytes:
    data = text.encode("utf-8", "surrogatepass") + b"\0" + context
    return blake2b(data, digest_size=ANCHOR_BYTES).digest()
