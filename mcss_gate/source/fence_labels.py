"""Whether a fence's info string names Python, in the spellings of the common renderers."""

import re

_NAME = re.compile(
    r"\.?(?:language-|lang-|text/x-)?(?:(?:i?python|py)-?(?:[23](?:\.\d+)*)?|py[iw])"
)
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_ATTRIBUTE = re.compile(r"\b(?:lang|language|engine|class)\s*=\s*[\"']?([\w.-]+)")
_FIRST_WORD = re.compile(r"[^\s{}\[\](),;:=!|#@\"']*")
_FILE_NAME = re.compile(r"(?:\d+:\d+:)?[^\s:=\"'{}]+\.py[iw]?(?![\w.])")
_CODE_DIRECTIVE = re.compile(r"\{(?:code|code-block|code-cell|sourcecode)\}\s*")
_PROSE_DIRECTIVE = re.compile(
    r"\{(?:admonition|attention|card|caution|danger|dropdown|error|exercise|grid|grid-item-card"
    r"|hint|important|margin|note|seealso|sidebar|solution|tab|tab-item|tab-set|tip|toggle"
    r"|warning)\}"
)


def names_python(info: str) -> bool:
    info = info.strip().lower()[:1000]
    if directive := _CODE_DIRECTIVE.match(info):
        info = info[directive.end() :]
    bare = info.lstrip("{: \t")
    first = _FIRST_WORD.match(bare)
    assert first is not None
    if _NAME.fullmatch(first[0].partition("/")[0]) or _NAME.fullmatch(first[0]):
        return True
    if _FILE_NAME.match(bare):
        return True
    # Only a list of attributes may name the language in a later place.
    if not info.startswith("{") and not bare.startswith("=", first.end()):
        return False
    classes = re.findall(r"(?<![^\s{,])\.[\w.-]+", _QUOTED.sub("", info))
    return any(map(_NAME.fullmatch, classes + _ATTRIBUTE.findall(info)))


def takes_options(info: str) -> bool:
    """A MyST directive, whose first lines may be options and not code."""
    return _CODE_DIRECTIVE.match(info.strip().lower()) is not None


def holds_markdown(info: str) -> bool:
    """A MyST directive whose content is rendered, fences included."""
    return _PROSE_DIRECTIVE.match(info.strip().lower()) is not None
