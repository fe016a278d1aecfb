"""Bytes to text and back, as Python and as people's editors do it."""

import codecs
import re
from typing import NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.filetypes import MAX_SOURCE_BYTES

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODING_LINE = re.compile(
    rb"(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n|\r|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)"
)


class Decoded(NamedTuple):
    text: str
    encoding: str
    byte_order_mark: bytes

    def encode(self, text: str) -> bytes:
        return self.byte_order_mark + text.encode(self.encoding)

    def with_text(self, data: bytes, text: str) -> bytes:
        """The file that was decoded from `data`, with other text. Raises MarkingError."""
        if text == self.text:
            return data
        if self.encode(self.text) != data:
            raise MarkingError(f"its encoding, {self.encoding}, does not give the same bytes back")
        return self.encode(text)

    def with_source(self, data: bytes, source: str) -> bytes:
        output = self.with_text(data, source)
        if decode_source(output).text != source:
            raise MarkingError("a comment would come to stand where it names the file's encoding")
        return output


def check_size(size: int) -> None:
    if size > MAX_SOURCE_BYTES:
        raise SourceError(f"larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB")


def decode_text(data: bytes, default: str = "utf-8") -> Decoded:
    """Decode by the byte-order mark, else as UTF-16 if it plainly is, else as `default`."""
    mark, encoding = next(
        (pair for pair in _BYTE_ORDER_MARKS if data.startswith(pair[0])), (b"", default)
    )
    if not mark and len(data) >= 4:
        if data[1] == data[3] == 0 and data[0] and data[2]:
            encoding = "utf-16-le"
        elif data[0] == data[2] == 0 and data[1] and data[3]:
            encoding = "utf-16-be"
    body = data[len(mark) :]
    try:
        return Decoded(body.decode(encoding), encoding, mark)
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        raise SourceError(f"line {line} is not valid {encoding}; save the file as UTF-8") from None
    except (LookupError, UnicodeError):
        raise SourceError(f"its coding line names an unusable encoding, {encoding}") from None


def decode_source(data: bytes) -> Decoded:
    """Decode Python source, honouring a coding line."""
    check_size(len(data))
    declared = _CODING_LINE.match(data[:4096])
    if declared is None:
        return decode_text(data)
    name = declared[1].decode("ascii").lower().replace("_", "-")
    # Python ignores the line-end suffixes of Emacs, as in utf-8-unix.
    family = next(
        (base for base in ("utf-8", "latin-1", "iso-8859-1") if name.startswith(f"{base}-")), name
    )
    return decode_text(data, family)


def as_text(source: str | bytes) -> str:
    """Source that a library caller gave, without a byte-order mark."""
    if isinstance(source, bytes):
        return decode_source(source).text
    check_size(len(source))
    return source.removeprefix("\ufeff")
