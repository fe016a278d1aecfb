"""An earlier audit that is far too large is refused without being read."""

import pytest

from mcss_gate.audit.comparison import read_earlier
from mcss_gate.errors import ConfigError


@pytest.mark.parametrize(
    ("start", "size", "cause"),
    [
        (b'{"version"', (1 << 30) + 1, "larger than the limit"),
        (b"[1,", 1 << 30, "is no audit.json"),
    ],
)
def test_a_huge_file_is_refused_by_its_size_or_its_start(tmp_path, start, size, cause):
    with (file := tmp_path / "audit.json").open("wb") as stream:
        stream.write(start)
        stream.truncate(size)
    with pytest.raises(ConfigError, match=cause):
        read_earlier(str(file))
