"""The Python in a file's bytes, for fingerprints. It need not parse."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.source.decoding import check_size, decode_source


class Code(NamedTuple):
    text: str
    places: Sequence[int] = ()
    """For a notebook, each line's number in the file."""

    def place(self, line: int) -> int:
        return self.places[min(line, len(self.places)) - 1] if self.places else line


def code_in(data: bytes, path: str) -> Code:
    return code_of(data, is_notebook(path))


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
            texts.append(code_in(file.read(), file.path).text)
    return texts
