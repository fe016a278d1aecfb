"""A number of bytes that requests share, so that many at once take no more memory than a few."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Allowance:
    """One request of any size gets in. It counts as less than all, so small ones still pass it."""

    def __init__(self, size: int) -> None:
        self._free = size
        self._largest_share = size * 3 // 4
        self._freed = asyncio.Event()

    @asynccontextmanager
    async def taking(self, size: int) -> AsyncIterator[None]:
        share = min(size, self._largest_share)
        while share > self._free:
            self._freed.clear()
            await self._freed.wait()
        self._free -= share
        try:
            yield
        finally:
            self._free += share
            self._freed.set()
