"""What IPython adds to Python in a cell, taken out again. Every line keeps its number."""

import keyword
import re

from mcss_gate.source.logical_lines import Lexer, in_place_of, parses

# IPython's own line magics and its aliases on any system. They also run without their sign.
_LINE_MAGICS = re.compile(
    r"alias(_magic)?|auto(await|call|magic|reload)|aimport|bookmark|cat|cd|clear|cls|code_wrap"
    r"|colors|conda|config|copy|cp|ddir|debug|dhist|dirs|doctest_mode|echo|ed(it)?|env|gui"
    r"|hist(ory)?|killbgscripts|l[fklsx]|ldir|less|load(_ext|py)?|log(off|on|start|state|stop)"
    r"|lsmagic|macro|magic|(micro)?mamba|man|matplotlib|mkdir|more|mv|notebook|page|pastebin|pdb"
    r"|pdef|pdoc|pfile|pinfo2?|pip|popd|pprint|precision|prun|psearch|psource|pushd|pwd|pycat"
    r"|pylab|quickref|recall|rehashx|reload_ext|ren|rep|rerun|reset(_selective)?|rm(dir)?|run"
    r"|save|sc|set_env|store|sx|system|tb|time(it)?|unalias|unload_ext|uv|who(_ls|s)?|xdel|xmode"
)
_ADDS_COMMANDS = re.compile(r"(?:load_ext|alias|alias_magic|rehashx|autocall|line_magic)\b")
_BARE_COMMAND = re.compile(r"(\w+)[ \t]+(?![-+*/%&|^@:<>]{0,2}=|[ \t(,])")
_ESCAPES = tuple("!?%,;/")
_MARGIN = re.compile(r"[ \t\f]*")
_COMMAND = re.compile(r"(?:.*\\\n)*.*\n?")
_RUNS_A_STATEMENT = re.compile(
    r"%{0,2}(?:time|timeit|prun|debug|memit|px)\s+(?:-[nrplsTDv]\s*\S+\s+|--?[a-zA-Z][\w-]*\s+)*+"
)
_PROMPT = re.compile(
    r"^(?:(?:\[nav\]|\[ins\])? ?In \[\d+\]: |[ \t]*\.{3,}: ?|[ \t]*(?:>>>|\.\.\.)[ \t]?)",
    re.MULTILINE,
)
_FIRST_PROMPT = re.compile(r"\s*(?:>>>|In \[\d+\]: )")
_COMMENTS = r"(?:[ \t\f]*(?:#.*)?\n)*+"
_FIRST_MARGIN = re.compile(rf"{_COMMENTS}([ \t]*)")
_CELL_MAGIC = re.compile(rf"{_COMMENTS}[ \t]*(?P<command>%%(?P<name>[^\s?]+)(?P<rest>[ \t].*)?)\n")
# Databricks names a cell's language with one sign.
_LANGUAGE_LINE = re.compile(rf"{_COMMENTS}%(?:(?:md|scala|r|sh|fs)\b|sql[ \t]*\n)")
_KEEPS_LANGUAGE = frozenset(("time", "timeit", "capture", "prun", "debug", "memit", "px"))
_PYTHON_PROGRAM = re.compile(r"(?:^|[\s/])(?:i?python|pypy)(?:3[\d.]*)?(?:\s|$)")
_PYTHON_FILE = re.compile(r"\.py[iw]?[\"']?(?:\s|$)", re.IGNORECASE)


def adds_commands(cell: str) -> bool:
    """Whether later cells may call magics that IPython does not come with."""
    return _ADDS_COMMANDS.search(cell) is not None


def starts_with_prompt(cell: str) -> bool:
    """Such a cell may parse all the same: `In [1]: a = 2` is an annotated assignment."""
    return _FIRST_PROMPT.match(cell) is not None


def to_python(cell: str, is_python: bool, any_command: bool) -> tuple[str, bool]:
    """The cell, and whether it is meant as Python after what its cell magics say."""
    readings = []
    bare = _PROMPT.sub("", cell)
    for text in dict.fromkeys((bare,) if starts_with_prompt(cell) else (cell, bare)):
        head, body, meant = _open_cell_magics(text, is_python)
        body = _dedented(body)
        for automagic in (False, True):
            code = head + _without_commands(body, automagic, any_command)
            if parses(code):
                return code, meant
        readings.append((code, meant))
    return readings[0]


def _open_cell_magics(cell: str, is_python: bool) -> tuple[str, str, bool]:
    head, start = [], 0
    while magic := _CELL_MAGIC.match(cell, start):
        name, rest, start = magic["name"], magic["rest"] or "", magic.end()
        if name in ("writefile", "file"):
            is_python = _PYTHON_FILE.search(rest) is not None
        elif name not in _KEEPS_LANGUAGE:
            is_python = _PYTHON_PROGRAM.search(rest if name == "script" else name) is not None
        setup = _statement_of(magic["command"])
        head.append("\n" * (magic[0].count("\n") - 1) + setup + "\n")
    return "".join(head), cell[start:], is_python and not _LANGUAGE_LINE.match(cell, start)


def _dedented(cell: str) -> str:
    margin = _FIRST_MARGIN.match(cell)
    return re.sub(f"(?m)^{margin[1]}", "", cell) if margin and margin[1] else cell


def _without_commands(cell: str, automagic: bool, any_command: bool) -> str:
    lexer, parts, start = Lexer(cell), [], 0
    while start < len(cell):
        first = _end_of(_MARGIN, cell, start)
        if cell.startswith(_ESCAPES, first) or (
            automagic and _is_automagic(cell, first, any_command)
        ):
            end = _end_of(_COMMAND, cell, first)
            code = in_place_of(cell[first:end], _statement_of(cell[first:end]) or "pass")
        else:
            end, command_at, asks_for_help = lexer.line_at(first)
            code = in_place_of(cell[first:end], "pass") if asks_for_help else cell[first:end]
            if command_at is not None:
                end = _end_of(_COMMAND, cell, command_at)
                code += in_place_of(cell[command_at:end], _value_of(cell[command_at:end]))
        parts += [cell[start:first], code]
        start = end
    return "".join(parts)


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


def _is_automagic(cell: str, start: int, any_command: bool) -> bool:
    command = _BARE_COMMAND.match(cell, start)
    if command is None or keyword.iskeyword(command[1]):
        return False
    line = cell[start : cell.index("\n", start)]
    if _LINE_MAGICS.fullmatch(command[1]):
        return not parses(line)
    # Nothing tells an unknown command from a slip, so it must be alone, as IPython demands.
    is_alone = any_command and cell.strip() == line.strip()
    return is_alone and command[1] not in ("print", "exec") and not parses(line)


def _statement_of(command: str) -> str:
    """The Python that a magic such as %time runs, if any."""
    line = command.replace("\\\n", " ").strip()
    magic = _RUNS_A_STATEMENT.match(line)
    statement = line[magic.end() :] if magic else ""
    return statement if statement[:1] not in ("", "#") and parses(statement) else ""


def _value_of(command: str) -> str:
    statement = _statement_of(command)
    return statement if parses(f"_ = {statement}") else "get_ipython()"
