"""Strict pyright takes a name in capitals for a constant, which may be assigned only once."""

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import TypeReason


class ConstantNames(TypeReason):
    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        return self.types.is_strict and identifier.isupper() and len(variable.origins) > 1
