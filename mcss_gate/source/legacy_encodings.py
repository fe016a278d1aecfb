"""Finding an agent's Unicode text in a file whose legacy encoding nothing declares."""

import re
from collections.abc import Callable
from functools import partial

_ENCODINGS = """
    cp1252 latin-1 iso8859-15 cp1250 iso8859-2 cp1251 koi8-r koi8-u iso8859-5 cp866 cp1253 iso8859-7
    cp1254 cp1255 cp1256 iso8859-6 cp1257 iso8859-13 cp1258 cp874 cp437 cp850 cp852 mac-roman
    cp932 shift_jis euc_jp gb18030 cp950 cp949
"""
_UNDECODED = "[\udc80-\udcff]"
_SAMPLES = 20


def legacy_converter(file_text: str, written: str) -> Callable[[str], str] | None:
    """Return a function that turns an agent's text into what we read from the file.

    We read such a file as UTF-8 with a placeholder for each invalid byte. Its encoding is taken to
    be the one under which it contains what the agent has written. None means that none is needed.
    """
    if written.isascii() or file_text.isascii():
        return None
    errors = "surrogateescape" if re.search(_UNDECODED, file_text) else "replace"
    if errors == "replace" and "\ufffd" not in file_text:
        return None
    samples = [line.strip() for line in written.split("\n") if not line.isascii()][:_SAMPLES]
    best, most = None, sum(sample in file_text for sample in samples)
    for encoding in _ENCODINGS.split():
        if most == len(samples):
            break
        convert = partial(_misread, encoding, errors)
        if (count := sum(convert(sample) in file_text for sample in samples)) > most:
            best, most = convert, count
    return best


def _misread(encoding: str, errors: str, text: str) -> str:
    return text.encode(encoding, "backslashreplace").decode(errors=errors)
