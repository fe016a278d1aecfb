"""Counting what a body would build, without building it."""

import json
import re
from itertools import islice

from mcss_gate.service.refusal import RefusalError

_DEEPEST = 16
_MOST_KEYS = 100
_STRUCTURE = re.compile(rb'(?s)("(?:[^"\\]++|\\.)*+"?)|([\[{])|([\]}])|(:)|,')
_STRING, _OPENING, _CLOSING, _COLON = range(1, 5)
# A word, a sign, or the start of a line of code. Strings count too, as they may hold code.
_TOKEN = re.compile(r"\w+|[^\w\s#]|[\r\n](?=[ \t\f]*+[^\s#])")


def check_shape(body: bytes, most_values: int) -> None:
    """Refuse JSON with more values, keys or levels than any request of ours has."""
    if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
        body = body.decode(encoding, "replace").encode()
    keys = [0]  # of each object or list that is open
    values = strings = 0
    for found in _STRUCTURE.finditer(body):
        kind = found.lastindex
        if kind == _STRING:
            strings += 1
        elif kind == _CLOSING:
            keys.pop()
        elif kind == _COLON:
            keys[-1] += 1
        else:
            values += 1
            keys += [0] * (kind == _OPENING)
        if not keys or strings > 2 * values + 1:
            return  # it is no JSON, and the parser will stop here or sooner
        if values > most_values:
            detail = f"this route takes up to {most_values:,} JSON values a request"
            raise RefusalError(413, "too_large", detail)
        if len(keys) > _DEEPEST or keys[-1] > _MOST_KEYS:
            detail = f"the body has over {_DEEPEST - 1} levels, or an object over {_MOST_KEYS} keys"
            raise RefusalError(422, "malformed", detail)


def has_more_tokens(source: str, most: int) -> bool:
    return 2 * len(source) > most and any(islice(_TOKEN.finditer(source), most, None))
