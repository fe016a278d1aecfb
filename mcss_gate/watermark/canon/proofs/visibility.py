"""How a program could see the names of its own variables."""

import ast
import re
from collections import defaultdict
from functools import cache, cached_property
from operator import attrgetter

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.proofs.inference import Inference
from mcss_gate.watermark.canon.scopes import Binding, Mention, Scope, Unit, Variable

_READS_LOCALS = word_set("locals vars dir eval exec breakpoint NameError UnboundLocalError")
_READS_ANY_FRAME = word_set(
    "f_locals co_varnames co_freevars co_cellvars co_names co_nlocals __closure__ getargvalues "
    "getclosurevars capture_locals getgeneratorlocals getcoroutinelocals getsource "
    "getsourcelines builtins __builtins__ icecream varname dis"
)


class Visibility:
    def __init__(self, inference: Inference) -> None:
        self.inference = inference
        self.outline = inference.outline

    def sees_locals(self, unit: Unit) -> bool:
        """Whether code may list this unit's variables, or reach them by name."""
        return unit in self._open_units

    def all_mentions(self, variable: Variable) -> list[Mention]:
        """In its own unit and in those nested in it."""
        return variable.mentions() + self._from_inside.get(variable, [])

    @cached_property
    def _from_inside(self) -> dict[Variable, list[Mention]]:
        found = defaultdict(list)
        for unit in self.outline.units[1:]:
            for name in unit.mentions.keys() - (() if unit.is_class else unit.bound):
                for mention in unit.mentions[name]:
                    variable = mention[2].resolve(name)
                    if variable is not None and variable.unit is not unit:
                        found[variable].append(mention)
        return found

    @cached_property
    def modules(self) -> set[str]:
        paths = []
        for node in self.outline.imports:
            if isinstance(node, ast.Import):
                paths += [alias.name for alias in node.names]
            else:
                paths.append("." * node.level + (node.module or ""))
        return {path.partition(".")[0] for path in paths}

    @cached_property
    def _in_annotations(self) -> list[ast.AST]:
        return [node for annotation in self.outline.annotations for node in ast.walk(annotation)]

    @cached_property
    def keywords(self) -> set[str]:
        classes = [unit.node for unit in self.outline.units if isinstance(unit.node, ast.ClassDef)]
        annotating = [node for node in self._in_annotations if type(node) is ast.Call]
        callers: list[ast.Call | ast.ClassDef] = [*self.outline.calls, *annotating, *classes]
        return {keyword.arg or "**" for node in callers for keyword in node.keywords}

    @cached_property
    def strings(self) -> set[str]:
        return set(self.outline.strings)

    @cached_property
    def _text(self) -> str:
        return "\n".join(self.outline.strings)

    @cached_property
    def text_words(self) -> set[str]:
        return set(re.findall(r"\w+", self._text))

    @cached_property
    def vocabulary(self) -> set[str]:
        """The modules, attributes, keywords and outside names that the file uses."""
        module = self.outline.module
        fixed = {
            name
            for name, variable in module.variables.items()
            if name.startswith("__") or any(how is Binding.FIXED for how, *_ in variable.origins)
        }
        unbound = {
            name
            for unit in self.outline.units
            for name in unit.mentions.keys() - unit.variables.keys()
            if unit.resolve(name) is None
        }
        imported = {alias.name for node in self.outline.imports for alias in node.names}
        dunders = {word for word in self.text_words if word.startswith(("__", "f_", "co_"))}
        if "__main__" in dunders and not re.search(r"__main__[. :]", self._text):
            dunders.remove("__main__")  # the usual guard
        attributes = {
            n.attr for n in self.outline.attributes if n not in self._uncalled_reads_of_caller
        }
        return self.modules | self.keywords | attributes | imported | dunders | fixed | unbound

    @cached_property
    def quoted(self) -> set[str]:
        # An annotation may be kept as text, and evaluated later.
        annotated = set()
        for node in self._in_annotations:
            if type(node) is ast.Name:
                annotated.add(node.id)
            elif type(node) is ast.Constant and type(node.value) is str:
                annotated.update(re.findall(r"\w+", node.value))
        return self.outline.quoted_names | annotated | set(re.findall(r"@(\w+)", self._text))

    @cached_property
    def callees(self) -> dict[ast.AST, ast.Call]:
        return {call.func: call for call in self.outline.calls}

    @cached_property
    def _open_units(self) -> set[Scope]:
        everything: set[Scope] = set(self.outline.units)
        if self.vocabulary & _READS_ANY_FRAME:
            return everything
        opened: set[Scope] = {
            unit
            for reader in set(self._uncalled_reads_of_caller.values())
            for unit in (reader, *reader.descendants())
        }
        starts_with_read = cache(attrgetter("starts_with_read"))
        for unit in self.outline.units:
            for name in _READS_LOCALS & unit.mentions.keys():
                for node, _, scope in unit.mentions[name]:
                    variable, call = scope.resolve(name), self.callees.get(node)
                    if variable is not None and variable.unit.is_function:
                        continue
                    if call is None and variable is not None and not starts_with_read(variable):
                        continue  # as after `dir = [(0, 1), (1, 0)]`
                    if call is None and not name.endswith("Error"):
                        return everything  # under another name, it could be called anywhere
                    if call is None or not (name in ("vars", "dir") and _has_subject(call)):
                        *inner, module = unit.lineage()
                        is_uncalled = inner and self._is_uncalled(inner[-1])
                        opened.update(inner if is_uncalled else [*inner, module])
        return opened

    def _is_uncalled(self, scope: Scope) -> bool:
        """A top-level function that the file never calls, as debugging helpers often are."""
        node, module = scope.node, self.outline.module
        if type(node) is not ast.FunctionDef or scope.parent is not module or node.decorator_list:
            return False
        return (
            node.name not in self._read_names
            and self.inference.globals_are_plain
            and node.name not in self.text_words
            and not node.name.startswith(("test", "__"))
        )

    @cached_property
    def _read_names(self) -> set[str]:
        """Those that are read as a variable, or stand after a dot."""
        return {attribute.attr for attribute in self.outline.attributes} | {
            name
            for unit in self.outline.units
            for name, mentions in unit.mentions.items()
            if any(type(getattr(use, "ctx", None)) is ast.Load for use, *_ in mentions)
        }

    @cached_property
    def _uncalled_reads_of_caller(self) -> dict[ast.AST, Unit]:
        """Looks at a caller's variables, in functions that have no caller here."""
        reads = {
            node
            for node in self.outline.attributes
            if node.attr == "f_locals" and getattr(node.value, "attr", None) == "f_back"
        }
        return {
            node: unit
            for unit in self.outline.module.children
            if reads and self._is_uncalled(unit)
            for node in ast.walk(unit.node)
            if node in reads
        }


def _has_subject(call: ast.Call) -> bool:
    return bool(call.args) and type(call.args[0]) is not ast.Starred
