"""Where statements begin and end, in text that `tokenize` would give up on."""

import re
from typing import NamedTuple

from mcss_gate.errors import OutOfMemoryError, SourceError
from mcss_gate.source.compiling import parse

_TOKEN = re.compile(
    r"""
      \#.* | \\[\s\S]
    | \"\"\"(?:[^"\\]++|\\[\s\S]|"(?!""))*+\"\"\" | '''(?:[^'\\]++|\\[\s\S]|'(?!''))*+'''
    | "(?:[^"\\\n]++|\\[\s\S])*+"? | '(?:[^'\\\n]++|\\[\s\S])*+'?
    | (?P<open>[(\[{]) | (?P<close>[)\]}]) | (?P<end>\n)
    | (?P<command>(?<![-=!<>+*/%&|^@:])=(?:[ \t]|\\\n)*+(?=!|%[ \t]*[^\W\d]))
    | (?P<help>(?<=[\w*\]])\?\??[ \t]*$)
    """,
    re.VERBOSE | re.MULTILINE,
)
_NEVER_IN_BRACKETS = re.compile(r"[ \t]*(?:def|class|import|return|while|with|try)\b")


class LogicalLine(NamedTuple):
    end: int
    command_at: int | None = None
    """Where IPython's `!` or `%` follows an assignment's sign. The line is read no further."""
    asks_for_help: bool = False


class Lexer:
    def __init__(self, text: str) -> None:
        """Each line of the text ends in a line feed."""
        self._text = text
        self._brackets_close = True

    def line_at(self, start: int) -> LogicalLine:
        depth, asks_for_help = 0, False
        for token in _TOKEN.finditer(self._text, start):
            kind, end = token.lastgroup, token.end()
            if kind == "open" and self._brackets_close:
                depth += 1
            elif kind == "close":
                depth = max(depth - 1, 0)
            elif kind == "command" and not depth:
                return LogicalLine(end, command_at=end)
            elif kind == "help" and not depth:
                asks_for_help = True
            elif kind == "end" and (not depth or _NEVER_IN_BRACKETS.match(self._text, end)):
                return LogicalLine(end, None, asks_for_help)
        if depth:  # a stray bracket must neither swallow the rest nor have it searched again
            self._brackets_close = False
            return self.line_at(start)
        return LogicalLine(len(self._text))


def parses(text: str) -> bool:
    try:
        parse(text)
    except OutOfMemoryError:
        raise
    except SourceError:
        return False
    return True


def in_place_of(text: str, statement: str) -> str:
    """One line, and as many more as keep the numbering."""
    return statement + "\n" * text.count("\n")
