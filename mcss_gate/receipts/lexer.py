"""Any fragment of Python as tokens that a formatter does not change. Part of receipts' format 1."""

import re

_TOKEN = re.compile(
    rb"""[\s"',;()]*+                   # taken in one step, which is quicker than failing at each
    (?: \\+[nrt]?                       # escapes, which a shell command has where a file has none
      | [rbuft]{1,2}(?=["'])            # a string's prefix
      | (?:0?\.(?=\d))?                 # .5 and 0.5
        ([\w\x80-\xff]+ | [-+*/%&|^@<>=!:]= | \*\* | // | -> | [^\s"',;()])
        (?:(?<=\d)\.0*(?!\w))?          # 1. and 1.0
      | \Z )
    """,
    re.VERBOSE,
)
_IMPORT = re.compile(
    rb"\n[ \t]*+(?:from[ \t]+[\w.]+[ \t]+)?import\b[ \t]*+"
    rb"(?:\((?:[^()#]|#[^\n]*)*+\)|(?:\\\n|[^\n;#])*+)"
)
_HEADER = re.compile(rb'(?:[ \t]*+(?:#[^\n]*)?\n)*+(?:"""(?s:.*?)""")?')
_LICENCE = re.compile(
    rb"(?i)copyright|spdx-license|licen[sc]ed (?:under|to)|hereby granted|is free software"
)
_HEADER_PART = re.compile(rb'"""(?s:.*?)"""|(?:#[^\n]*\n[ \t]*)+')
_STOCK_WORDS = """
    false none true and as assert async await break class continue def del elif else except finally
    for from global if import in is lambda nonlocal not or pass raise return try while with yield
    self cls _ __init__ __main__ __name__
    abs all any bin bool bytearray bytes callable chr classmethod complex dict dir divmod enumerate
    eval exec exit filter float format frozenset getattr hasattr hash hex id input int isinstance
    issubclass iter len list map max min next object oct open ord pow print property range repr
    reversed round set setattr slice sorted staticmethod str sum super tuple type vars zip
    exception attributeerror importerror indexerror keyerror notimplementederror oserror
    runtimeerror stopiteration typeerror valueerror
"""
STOCK_WORDS = frozenset(_STOCK_WORDS.encode().split())
"""Keywords and builtins. A fixed list, since Python's own grow."""


def tokens_of(text: str) -> list[bytes]:
    return list(filter(None, _TOKEN.findall(prepared(text))))


def tokens_by_line(text: str) -> list[list[bytes]]:
    find = _TOKEN.findall
    return [list(filter(None, find(line))) for line in prepared(text).split(b"\n")]


def is_own_word(token: bytes) -> bool:
    return token not in STOCK_WORDS and (token[0] == 95 or 97 <= token[0] <= 122 or token[0] > 127)


def prepared(text: str) -> bytes:
    """Without imports and a licence's header, which everybody shares. Lines keep their numbers."""
    data = text.removeprefix("\ufeff").encode(errors="surrogatepass")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.isascii():  # as code that is copied from a web page has it
        data = data.replace("\xa0".encode(), b" ")
    header = _HEADER.match(data)
    if header and _LICENCE.search(header[0]):
        data = _HEADER_PART.sub(_blank_licence, header[0]) + data[header.end() :]
    # A pattern that starts with a line feed is sought much faster than one that starts with ^.
    return _IMPORT.sub(_blank, b"\n" + data)[1:].lower()


def _blank(found: re.Match[bytes]) -> bytes:
    return b"\n" * found[0].count(b"\n")


def _blank_licence(found: re.Match[bytes]) -> bytes:
    return _blank(found) if _LICENCE.search(found[0]) else found[0]
