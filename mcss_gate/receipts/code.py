"""The text in a file's bytes, as receipts are kept of it. Python need not parse."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import HEAD_BYTES, has_python_shebang, has_python_suffix, is_notebook
from mcss_gate.source.decoding import check_size, decode_source
from mcss_gate.source.lines import text_unless_binary


class Code(NamedTuple):
    text: str
    places: Sequence[int] = ()
    """For a notebook, each line's number in the file."""

    def place(self, line: int) -> int:
        return self.places[min(line, len(self.places)) - 1] if self.places else line


def code_in(data: bytes, path: str) -> Code:
    return code_of(data, is_notebook(path))


def text_in(data: bytes, path: str) -> Code | None:
    """For a file in any language; None if it is binary. Raises SourceError."""
    if has_python_suffix(path) or has_python_shebang(data[:HEAD_BYTES]):
        return code_in(data, path)
    text = text_unless_binary(data)
    return None if text is None else Code(text)


def code_of(data: bytes, notebook: bool) -> Code:
    """Raises SourceError for a file that is too large, or a notebook that is none."""
    if notebook:
        from mcss_gate.source.notebook import read_notebook

        code, lines, _ = read_notebook(data)
        return Code(code, lines)
    check_size(len(data))
    try:
        return Code(decode_source(data).text)
    except SourceError:
        return Code(data.decode(errors="replace"))


class _File(Protocol):
    @property
    def path(self) -> str: ...

    @property
    def read(self) -> Callable[[], bytes]: ...


def texts_of(files: Iterable[_File]) -> list[str]:
    """Of those that can be read."""
    texts = []
    for file in files:
        with suppress(SourceError):
            texts.append((text_in(file.read(), file.path) or Code("")).text)
    return texts
