"""How long the Action waits for a server that has failed."""

import time
from collections.abc import Iterator, Sequence

PAUSES: Sequence[float] = (1, 3, 9)


def attempts(pauses: Sequence[float] | None = None) -> Iterator[None]:
    """One step at once, and one more after each pause."""
    yield
    for pause in PAUSES if pauses is None else pauses:
        time.sleep(pause)
        yield
