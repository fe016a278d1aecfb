"""A template string hands the program its fields' text, a lambda's parameters included."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason, Request


class TemplateStrings(Reason):
    @classmethod
    def applies_to(cls, request: Request) -> bool:
        return hasattr(ast, "TemplateStr")

    def keeps_name(self, variable: Variable) -> bool:
        in_lambda = any(type(scope.node) is ast.Lambda for *_, scope in variable.origins)
        return in_lambda and variable.name in self._parameters

    @cached_property
    def _parameters(self) -> set[str]:
        seen: set[ast.AST] = set()
        for template in self.file.nodes(vars(ast)["TemplateStr"]):
            if template not in seen:  # they may nest
                seen.update(ast.walk(template))
        return {part.arg for part in seen if type(part) is ast.arg}
