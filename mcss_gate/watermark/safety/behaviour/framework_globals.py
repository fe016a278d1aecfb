"""Nothing imports a script, but a framework that it calls may look its globals up by name."""

from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.scopes import Binding, Variable
from mcss_gate.watermark.safety.other_code import only_defines, uses_lent_names
from mcss_gate.watermark.safety.reason import Reason, Request
from mcss_gate.watermark.safety.syntax import outside_packages

# Frameworks are too many to list, so these are the packages known to be none.
_PLAIN_LIBRARIES = word_set(
    "PIL aiohttp atcoder bs4 click colorama cv2 dateutil dotenv httpx lxml matplotlib "
    "more_itertools networkx numba numpy openpyxl pandas psutil pydantic pygame pypyjit pytz "
    "requests rich scipy seaborn sklearn sortedcontainers tabulate torch tqdm typing_extensions "
    "yaml"
)
# What servers and runners take from a file that they are pointed at.
_ENTRY_POINTS = word_set("app application handler urlpatterns load_tests bl_info")
_PARAMETER_CELL = (b"parameters", b"@param")


class FrameworkGlobals(Reason):
    @classmethod
    def applies_to(cls, request: Request) -> bool:
        return request.script

    def keeps_name(self, variable: Variable) -> bool:
        if variable.is_global:
            is_read_by_others = self._has_framework or self._has_parameters or self._only_defines
            return variable.name in _ENTRY_POINTS or is_read_by_others
        # Such a framework also calls functions that the file never calls, by their parameters.
        is_parameter = variable.origins[0][0] is Binding.PARAMETER
        called = getattr(variable.unit.node, "name", "") in self._called
        return is_parameter and not called and self._has_framework

    @cached_property
    def _has_framework(self) -> bool:
        """One that the file imports, or one that runs it and lends it names."""
        return not outside_packages(self.file) <= _PLAIN_LIBRARIES or uses_lent_names(self.file)

    @cached_property
    def _has_parameters(self) -> bool:
        """A notebook kept as a script may have a cell whose names its runner assigns."""
        lines = self.file.text.data.splitlines()
        cells = (line for line in lines if line.startswith((b"# %%", b"# +")) or b"@param" in line)
        return any(word in line for line in cells for word in _PARAMETER_CELL)

    @cached_property
    def _only_defines(self) -> bool:
        return only_defines(self.file)

    @cached_property
    def _called(self) -> set[str]:
        return {getattr(call.func, "id", "") for call in self.file.outline.calls}
