"""Format 1's channels, and the sites that a file has for them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mcss_gate.watermark.canon.anchors import anchor, counted, digest
from mcss_gate.watermark.canon.expressions import SHAPED_CALLS
from mcss_gate.watermark.canon.names import analyse
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs import equivalence
from mcss_gate.watermark.canon.proofs.equivalence import Holds
from mcss_gate.watermark.canon.proofs.inference import Inference
from mcss_gate.watermark.canon.scopes import Binding, Statement, Unit, Variable

NAMING, AFFIX, VALUE_NAME = "naming", "affix", "value_name"


class Site:
    """A place that carries a symbol."""

    __slots__ = ("anchor", "channel", "script_only", "statement", "subject", "symbol", "width")

    def __init__(
        self,
        channel: str,
        width: int,
        symbol: int | None,
        anchor: bytes,
        statement: Statement,
        subject: Occurrence | Variable,
        script_only: bool = False,
    ) -> None:
        self.channel = channel
        self.width = width
        """In bits."""
        self.symbol = symbol
        """None where the site abstains."""
        self.anchor = anchor
        self.statement = statement
        self.subject = subject
        self.script_only = script_only
        """It may be written only in a self-contained program."""


class _Structural(NamedTuple):
    channel: str
    proof: Callable[[Occurrence, Inference], Holds]


_BY_FORM = {
    Form.UPDATE: _Structural("aug_assign", equivalence.update),
    Form.ORDERING: _Structural("compare_dir", equivalence.ordering),
    Form.EQUALITY: _Structural("equality_dir", equivalence.equality),
    Form.COLLECTION: _Structural("list_comp", equivalence.collection),
    Form.CHOICE: _Structural("ternary", equivalence.choice),
    Form.OPERANDS: _Structural("operand_order", equivalence.operands),
    Form.EMPTY: _Structural("empty_coll", equivalence.empty),
    Form.NONE_TEST: _Structural("none_check", equivalence.none_test),
    Form.RANGE: _Structural("range_start", equivalence.range_start),
    Form.BRANCHES: _Structural("branch_order", equivalence.branches),
    Form.NEGATION: _Structural("negated_test", equivalence.negation),
    Form.SEQUENCE: _Structural("sequence_kind", equivalence.sequence),
    Form.TYPE_PAIR: _Structural("type_order", equivalence.type_pair),
    Form.EXIT_VALUE: _Structural("named_value", equivalence.exit_value),
}
FORMAT_1_CHANNELS = (NAMING, AFFIX, *(each.channel for each in _BY_FORM.values()), VALUE_NAME)


def format_1_sites(inference: Inference) -> list[Site]:
    """By statement in canonical order."""
    units = inference.outline.units
    sites = [site for unit in units if unit.variables for site in _of_variables(unit)]
    sites += _of_structure(inference)
    sites.sort(key=lambda site: site.statement.index)
    return sites


def _of_structure(inference: Inference) -> Iterator[Site]:
    # Those without a proof are counted too, so that a proof never moves an anchor.
    occurrences = [entry for entry in inference.outline.visited if type(entry) is Occurrence]
    for occurrence, count, shape in counted(occurrences):
        statement, form = occurrence.statement, occurrence.form
        if form is None or statement.unit.is_class:
            continue  # a class body's namespace may be anything
        channel, proof = _BY_FORM[form]
        holds = proof(occurrence, inference)
        if holds is Holds.UNPROVEN:
            continue
        context, script_only = digest(statement), holds is Holds.IN_A_SCRIPT
        called, symbol = anchor(channel, count, shape, context), int(occurrence.spelling)
        yield Site(channel, 1, symbol, called, statement, occurrence, script_only)
        if form is Form.EXIT_VALUE:
            called = anchor(VALUE_NAME, count, shape, context)
            yield Site(VALUE_NAME, 2, occurrence.node.name_index, called, statement, occurrence)


def _of_variables(unit: Unit) -> Iterator[Site]:
    found = []
    for identifier, variable in unit.variables.items():
        if identifier in SHAPED_CALLS or identifier in unit.exit_names:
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
        context = b"".join([digest(statement) for statement in statements])
        counters[name.stem, context] = count = counters.get((name.stem, context), -1) + 1
        for channel, width, symbol in ((AFFIX, 3, name.affix), (NAMING, 2, name.case)):
            called = anchor(channel, count, name.stem, context)
            yield Site(channel, width, symbol, called, statements[0], variable, script_only)


def _first_statements(variable: Variable, count: int) -> list[Statement]:
    statements: list[Statement] = []
    for _, statement, _ in variable.mentions():
        if not statements or statement is not statements[-1]:
            statements.append(statement)
            if len(statements) == count:
                break
    return statements
