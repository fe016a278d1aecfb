"""Whether code from outside a file may run beside it, and so look at its variables."""

import ast

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.reason import Request
from mcss_gate.watermark.schemes.sequential.renamable import BUILTIN_NAMES

# None of these reads a caller's variables, or imports a module that it is told of.
_PLAIN_MODULES = word_set(
    "__future__ abc argparse array base64 bisect calendar cmath cmd collections contextlib copy "
    "csv dataclasses datetime decimal difflib enum fractions functools graphlib gzip hashlib heapq "
    "io itertools json math operator os pathlib pypyjit queue random re shlex shutil sqlite3 "
    "statistics string struct sys tempfile textwrap threading time typing unicodedata uuid"
)
_RUN_ANY_CODE = word_set("eval exec breakpoint help")
_REACH_CODE_OR_FRAMES = word_set(
    "__import__ __builtins__ __loader__ __spec__ __file__ modules meta_path settrace setprofile "
    "_getframe _current_frames tb_frame gi_frame cr_frame ag_frame"
)


def runs_alone(file: ParsedFile, request: Request) -> bool:
    """Whether it is a script in which only its own code and plain standard modules run."""
    visibility = file.visibility
    if not request.script or not visibility.modules <= _PLAIN_MODULES:
        return False
    if _REACH_CODE_OR_FRAMES & (visibility.vocabulary | visibility.strings):
        return False
    if file.inference.starred_names is None or any(
        not _RUN_ANY_CODE.isdisjoint(unit.mentions) for unit in file.outline.units
    ):
        return False
    # A test runner hands its tests objects from anywhere.
    has_tests = any(
        getattr(unit.node, "name", "").lower().startswith("test") for unit in file.outline.units
    )
    return not (has_tests or only_defines(file) or uses_lent_names(file))


def is_a_filter(file: ParsedFile) -> bool:
    """Whether it reads its standard input and prints, as no file of settings does."""
    used = {call.func.id for call in file.outline.calls if type(call.func) is ast.Name}
    used.update(
        each.attr for each in file.outline.attributes if getattr(each.value, "id", "") == "sys"
    )
    return not used.isdisjoint(("input", "stdin")) and not used.isdisjoint(("print", "stdout"))


def only_defines(file: ParsedFile) -> bool:
    """A file that does nothing when it is run, as one of settings, is there to be read."""
    return not any(
        each.unit is file.outline.module and type(getattr(each.node, "value", None)) is ast.Call
        for each in file.outline.statements
        if type(each.node) is ast.Expr
    )


def uses_lent_names(file: ParsedFile) -> bool:
    """Whether it reads a name that only a runner could have given it."""
    return any(
        unit.resolve(name) is None
        and not (name in BUILTIN_NAMES or name.startswith("__"))
        and not file.inference.may_be_starred(name)
        for unit in file.outline.units
        for name in unit.mentions.keys() - unit.variables.keys()
    )
