"""Receipts to and from a service. Only fingerprints travel, and never source."""

import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from mcss_gate.connection import Connection, RefusedError, check_address, recording_token
from mcss_gate.errors import GateError, MissingKeyError, NoReceiptsError, ServiceError
from mcss_gate.receipts.fingerprints import FORMAT, WINDOW
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.queue import Queue
from mcss_gate.receipts.receipt import Hit, Recording, digest, encode, receipt_from_json

_FINGERPRINTS_A_QUESTION = 20_000
_WINDOWS_A_RECEIPT = 50_000
_RECEIPTS_A_REQUEST = 100
_MALFORMED = (413, 422)


class ServiceArchive:
    def __init__(self, address: str) -> None:
        """Raises NoReceiptsError for a service that is too old to keep them."""
        self._connection = Connection(address)
        try:
            self._ask([])
        except RefusedError as error:
            if error.status != 404:
                raise
            self._connection.ask("/v1/keyring")  # any other server has no such page either
            raise NoReceiptsError(f"the service at {address} is too old to keep receipts") from None

    def edition(self) -> str | None:
        return None

    def find(self, fingerprints: Collection[int]) -> list[Hit]:
        wanted = list(fingerprints)
        starts = range(0, len(wanted), _FINGERPRINTS_A_QUESTION)
        return [hit for n in starts for hit in self._ask(wanted[n : n + _FINGERPRINTS_A_QUESTION])]

    def _ask(self, wanted: list[int]) -> list[Hit]:
        question = {"format": FORMAT, "fingerprints": encode(wanted)}
        with self._connection.expecting_sense():
            answer = self._connection.ask("/v1/receipts/find", question)
            receipts = [receipt_from_json(each) for each in answer["receipts"]]
            return [Hit(wanted[n], c % (1 << WINDOW), receipts[r]) for n, r, c in answer["hits"]]


class Outbox:
    """The receipts for one service. Each is on disk until the service has it."""

    def __init__(self, address: str) -> None:
        self._address = address
        self.queue = Queue(beside(store_path(), f"outbox-{digest(address.rstrip('/'))[:12]}"))

    def put(self, recording: Recording) -> None:
        check_address(self._address)
        for part in _parts(recording):
            self.queue.put(part)

    def send(self, seconds: float | None = None) -> None:
        """Raises GateError while any are left. With `seconds` it gives up after so many."""
        deadline = None if seconds is None else time.monotonic() + seconds
        refusal = None
        for batch in _batches(self.queue.waiting(skips_damaged=True)):
            try:
                self._post(batch, deadline)
            except RefusedError as error:
                if error.status == 404:
                    raise RefusedError(f"{error}; it may be too old to keep receipts") from None
                if error.status not in _MALFORMED:
                    raise
                refusal = error
                for recording in batch if len(batch) > 1 else ():  # one must not hold up the rest
                    with suppress(RefusedError):
                        self._post([recording], deadline)
        if refusal is not None and self.queue.files():
            raise refusal

    def send_or_wait(self) -> str | None:
        """Why receipts still wait, if a later try may succeed. Otherwise raises ServiceError."""
        check_address(self._address)
        try:
            self.send()
        except GateError as error:
            cause = f"{error}; receipts wait in {self.queue.folder}, and go with the next"
            if isinstance(error, RefusedError | MissingKeyError):
                raise ServiceError(cause) from None
            return cause
        return None

    def _post(self, batch: list[Recording], deadline: float | None) -> None:
        seconds = None if deadline is None else deadline - time.monotonic()
        if seconds is not None and seconds <= 0:
            raise ServiceError(f"there was no time to send all to the service at {self._address}")
        connection = Connection(self._address, recording_token(), seconds, retries=False)
        with connection.expecting_sense():
            answer = connection.ask("/v1/receipts", {"receipts": [r.to_json() for r in batch]})
            if answer["kept"] != len(batch):
                raise ValueError("not kept")
        for recording in batch:
            self.queue.remove(recording)


def _parts(recording: Recording) -> Iterator[Recording]:
    """Each small enough for a request."""
    receipt, items = recording.receipt, iter(recording.windows.items())
    while windows := dict(islice(items, _WINDOWS_A_RECEIPT)):
        yield Recording(receipt, windows)
        receipt = receipt._replace(id=digest(receipt.id), lines=0)


def _batches(recordings: Iterator[Recording]) -> Iterator[list[Recording]]:
    batch: list[Recording] = []
    for recording in recordings:
        size = sum(len(each.windows) for each in (*batch, recording))
        if batch and (size > _WINDOWS_A_RECEIPT or len(batch) == _RECEIPTS_A_REQUEST):
            yield batch
            batch = []
        batch.append(recording)
    if batch:
        yield batch
