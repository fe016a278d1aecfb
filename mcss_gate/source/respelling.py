"""One spelling for each thing that formatters respell, such as `.50` and `0.5`.

Most lines stay as they are, and every line keeps its number. Stored edits have keys made from this
spelling, so a changed rule stops older edits from matching the lines that the rule respells.
"""

import re
from collections.abc import Callable

_Rule = tuple[str, str | Callable[[re.Match[str]], str]]


def _lower(found: re.Match[str]) -> str:
    return found[0].lower()


def _decimal(found: re.Match[str]) -> str:
    whole, fraction, exponent, imaginary = found.groups("")
    number = f"{whole or 0}.{fraction}".rstrip("0").removesuffix(".")
    return number + re.sub(r"^e\+?(-?)0*(?=\d)", r"e\1", exponent.lower()) + imaginary.lower()


def _string_prefix(found: re.Match[str]) -> str:
    """Ruff joins adjacent strings, which moves an `f`."""
    return "".join(sorted(set(found[0].lower()) - set("fu")))


_IN_ANY_FILE: list[_Rule] = [
    # The operator before the first member of a union or an intersection type.
    (r"((?:[=:(<,\[?]|=>|\b(?:as|extends|is|satisfies))\s*+)[|&](?=\s)", r"\1"),
    (r"\b0[xXbBoO][\da-fA-F_]+|\\[xuU][\da-fA-F]{2,8}", _lower),
    (r"(?<![\w.])(?=\.?\d)([\d_]*+)(?:\.(?!\.)([\d_]*+))?([eE][-+]?\d+)?([jJ]\b)?", _decimal),
    (r"""(?<![\w"'\\])[rRbBfFuU]{1,2}(?=["'])""", _string_prefix),
    (r"""\{(?:" "|' ')\}""", ""),  # a space at the end of a line of JSX
]
_IN_MARKDOWN: list[_Rule] = [
    (r"(?m)^([ \t>]*+)(?:[*+]|\d+[.)])(?=[ \t])", r"\1-"),
    (r"(?m)^[ \t]*+(?:[-=_*|:][ \t]*+){3,}(?=\r?$)", ""),  # rulers, and underlined headings
    (r"(?m)^#+(?= )|[*_|]", ""),
]
_CASELESS: list[_Rule] = [(r"[A-Z]+", _lower)]
_IN_HTML: list[_Rule] = [(r"</?[A-Z]\w*|<!DOCTYPE|#[\dA-Fa-f]{3,8}\b", _lower), ("/>", ">")]
_BY_SUFFIX = {
    **dict.fromkeys(("md", "markdown", "mdx"), _IN_MARKDOWN),
    **dict.fromkeys(("css", "scss", "less", "sql"), _CASELESS),
    **dict.fromkeys(("html", "htm", "vue", "svelte"), _IN_HTML),
}


def respelled(text: str, path: str) -> str:
    """Return the text in the standard spelling for this type of file."""
    for pattern, replacement in (*_BY_SUFFIX.get(path.rpartition(".")[2], ()), *_IN_ANY_FILE):
        text = re.sub(pattern, replacement, text)
    return text
