"""What a reason to decline a rewrite is given, and what it may answer."""

from functools import cached_property
from typing import Literal, NamedTuple

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.declared_types import DeclaredTypes
from mcss_gate.watermark.safety.settings import Settings
from mcss_gate.watermark.schemes.sequential.renamable import Renamable

Style = Literal["full", "pep8", "natural"]


class Request(NamedTuple):
    """What the caller asked for, and knows of the file's surroundings."""

    style: Style = "full"
    script: bool = False
    settings: Settings = Settings()
    prose: str = ""
    """What an answer says around its code."""


class Rewrite(NamedTuple):
    site: Site
    edits: list[Edit]
    new_name: str | None = None
    """For a variable."""


class Reason:
    """Defining one in this package puts it to use. Override only the questions that it answers.

    Each pass of the writer makes a new one, so facts about the whole file may be cached on it.
    """

    def __init__(self, file: ParsedFile, request: Request) -> None:
        self.file = file
        self.request = request

    @classmethod
    def applies_to(cls, request: Request) -> bool:
        return True

    def keeps_name(self, variable: Variable) -> bool:
        """Whether the variable must not be renamed."""
        return False

    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        """Whether the variable must not get this name. Another is then tried."""
        return False

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        """Whether the occurrence must not be respelled."""
        return False

    def refuses_value_name(self, name: str | None, occurrence: Occurrence) -> bool:
        """Whether a returned value or a message must not get this name, or with None lose one."""
        return False

    def refuses(self, rewrite: Rewrite) -> bool:
        """Whether these very edits must not be made."""
        return False

    def sift(self, rewrites: list[Rewrite]) -> list[Rewrite]:
        """Those that may be made together, perhaps laid out anew."""
        return rewrites

    @cached_property
    def renamable(self) -> Renamable:
        return Renamable(self.file.visibility)

    def lines_naming(self, variable: Variable) -> list[int]:
        """The line of each mention of a variable."""
        nodes = {node for node, *_ in self.file.visibility.all_mentions(variable)}
        return [getattr(node, "lineno", 0) for node in nodes]


class TypeReason(Reason):
    """About mypy and pyright, in every style."""

    @cached_property
    def types(self) -> DeclaredTypes:
        return DeclaredTypes(self.file, self.request.settings)


class LintReason(Reason):
    """Whole channels are spared through their family. These depend on a site's surroundings."""

    @classmethod
    def applies_to(cls, request: Request) -> bool:
        return request.style != "full"
