"""Calling Python's parser and compiler, and naming the cause when they fail."""

import ast
import sys
import threading
import warnings

from mcss_gate.errors import SourceError
from mcss_gate.source.memory import has_room_to_parse, out_of_memory

# The warning filters are global, and CPython 3.11 keeps its tree-depth counter globally too.
_PARSER = threading.Lock()


class UnparsedError(SourceError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line
        self.cause = cause

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        """So that it can leave a caller's worker process."""
        return type(self), (self.line, self.cause)


def parse(text: str) -> ast.Module:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    tree = _compile(text, ast.PyCF_ONLY_AST)
    assert isinstance(tree, ast.Module)
    return tree


def check_compiles(text: str) -> None:
    """Raise for errors that only the compiler finds, such as a misplaced `nonlocal`."""
    _compile(text, ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)


def _compile(text: str, flags: int) -> object:
    try:
        with _PARSER, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return compile(text, "<source>", "exec", flags, dont_inherit=True)
    except SyntaxError as error:
        if error.lineno is None:
            raise SourceError(f"not Python source ({error.msg})") from None
        raise UnparsedError(error.lineno, error.msg) from None
    except ValueError:
        raise SourceError("not Python source (it holds a NUL or an unpaired surrogate)") from None
    except RecursionError:
        raise _too_deep() from None
    except MemoryError as error:
        # A parser that overflows its stack raises this too, and says so only from Python 3.12.
        if "too complex" in str(error) or (sys.version_info < (3, 12) and has_room_to_parse(text)):
            raise _too_deep() from None
        raise out_of_memory() from None
    except SystemError:
        if has_room_to_parse(text):
            raise
        raise out_of_memory() from None  # some of the parser's allocations fail without a word


def _too_deep() -> SourceError:
    return SourceError("nested more deeply than Python's parser allows")
