"""What each kind of token may ask for by default."""

from typing import NamedTuple


class Limits(NamedTuple):
    requests_a_minute: int
    max_file_bytes: int
    max_files: int


ROLES = {
    "verifier": Limits(120, 1 << 20, 50),
    "gate": Limits(6000, 4 << 20, 1000),
    "provider": Limits(6000, 2 << 20, 50),
    "recorder": Limits(6000, 2 << 20, 50),
}
BODY_BYTES_A_FILE_BYTE = 8
"""JSON may take six bytes for one of source; a batch shares this allowance."""


def most_tokens(max_file_bytes: int) -> int:
    """Of Python in one file. Ordinary code has one for every five bytes."""
    return max(max_file_bytes, ROLES["verifier"].max_file_bytes) // 4
