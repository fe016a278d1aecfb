"""Finding and reading a small file that the user names."""

from pathlib import Path

from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.source.decoding import decode_text

MAX_CONFIG_BYTES = 4 << 20


def read_config(path: Path, what: str, limit: int = MAX_CONFIG_BYTES) -> bytes:
    try:
        with path.expanduser().open("rb") as stream:
            return stream.read(limit + 1)
    except OSError as error:
        raise ConfigError(f"cannot read the {what} {path}: {error.strerror}") from None


def read_text(path: str, what: str, limit: int = MAX_CONFIG_BYTES) -> str:
    try:
        return decode_text(read_config(Path(path), what, limit)).text
    except SourceError as error:
        raise ConfigError(f"{path}: {error}") from None
