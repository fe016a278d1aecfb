"""Receipts to and from a service. Only fingerprints travel, and never source."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from mcss_gate.connection import BusyError, Connection, RefusedError, check_address, recording_token
from mcss_gate.errors import GateError, MissingKeyError, NoReceiptsError, ServiceError
from mcss_gate.receipts import sender
from mcss_gate.receipts.fingerprints import FORMAT, WINDOW
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.queue import Queue
from mcss_gate.receipts.receipt import Hit, Recording, digest, encode, receipt_from_json

_FINGERPRINTS_A_QUESTION = 20_000
_WINDOWS_A_RECEIPT = 50_000
_RECEIPTS_A_REQUEST = 100
_MALFORMED = (413, 422)
_PATIENT_SECONDS = 600.0
_POLL_SECONDS = 0.05
_SENDER_PAUSES = (1, 5, 15, 45)
"""Together they outlast the minute of a token's rate limit."""
_SENDER_GOES_ON = "sending goes on in the background"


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
        """Raises GateError while any are left. With `seconds` it gives up after so many.

        What a slow service has not taken by then is left to a sender in the background.
        """
        deadline = None if seconds is None else time.monotonic() + seconds
        while deadline is not None and sender.is_running(self.queue.folder):
            if time.monotonic() >= deadline:
                raise BusyError(f"the service at {self._address} is slow; {_SENDER_GOES_ON}")
            time.sleep(_POLL_SECONDS)
        try:
            self._send(lambda: None if deadline is None else deadline - time.monotonic())
        except BusyError as error:
            with suppress(OSError):
                sender.start(self._address)
                raise BusyError(f"{error}; {_SENDER_GOES_ON}") from None
            raise

    def send_patiently(self) -> None:
        """For a caller that nobody waits for. Raises GateError while any are left."""
        try:
            self._send(lambda: _PATIENT_SECONDS)
        except BusyError:  # a proxy before the service may have less patience than we have
            self._send(lambda: _PATIENT_SECONDS, at_once=1)

    def run_sender(self) -> None:
        """The background's work. It ends when all are sent, or when tries no longer help."""
        pauses = iter(_SENDER_PAUSES)
        # Looked at without the lock, or a receipt that came as the last one went would stay.
        while waiting := self.queue.files():
            with sender.taking_turn(self.queue.folder) as is_free:
                if not is_free:
                    return
                try:
                    self.send_patiently()
                    is_busy = False
                except GateError as error:
                    if not (is_busy := isinstance(error, BusyError)):
                        return
                if not all(file.exists() for file in waiting):
                    pauses = iter(_SENDER_PAUSES)
                elif is_busy and (pause := next(pauses, None)):
                    time.sleep(pause)
                else:
                    return

    def _send(
        self, seconds: Callable[[], float | None], at_once: int = _RECEIPTS_A_REQUEST
    ) -> None:
        """`seconds` gives the time that the next request may take."""
        refusal = None
        for batch in _batches(self.queue.waiting(skips_damaged=True), at_once):
            try:
                self._post(batch, seconds())
            except RefusedError as error:
                if error.status == 404:
                    raise RefusedError(f"{error}; it may be too old to keep receipts") from None
                if error.status not in _MALFORMED:
                    raise
                refusal = error
                for recording in batch if len(batch) > 1 else ():  # one must not hold up the rest
                    with suppress(RefusedError):
                        self._post([recording], seconds())
        if refusal is not None and self.queue.files():
            raise refusal

    def send_or_wait(self) -> str | None:
        """Why receipts still wait, if a later try may succeed. Otherwise raises ServiceError."""
        check_address(self._address)
        try:
            self.send()
        except BusyError as error:
            return f"{error}; receipts wait in {self.queue.folder}"
        except GateError as error:
            cause = f"{error}; receipts wait in {self.queue.folder}, and go with the next"
            if isinstance(error, RefusedError | MissingKeyError):
                raise ServiceError(cause) from None
            return cause
        return None

    def _post(self, batch: list[Recording], seconds: float | None) -> None:
        if seconds is not None and seconds <= 0:
            raise BusyError(f"there was no time to send all to the service at {self._address}")
        connection = Connection(self._address, recording_token(), seconds, retries=False)
        with connection.expecting_sense():
            answer = connection.ask("/v1/receipts", {"receipts": [r.to_json() for r in batch]})
            if answer["kept"] != len(batch):
                raise ValueError("not kept")
        for recording in batch:
            self.queue.remove(recording)


def send_keyed(address: str, keys: list[bytes], recordings: Iterable[Recording]) -> None:
    """Another store's receipts. The service keeps each once, so this can be run again."""
    connection = Connection(address, recording_token())
    parts = (part for each in recordings for part in _parts(each))
    for batch in _batches(parts, _RECEIPTS_A_REQUEST):
        body = {"keys": [key.hex() for key in keys], "receipts": [each.to_json() for each in batch]}
        try:
            with connection.expecting_sense():
                if connection.ask("/v1/receipts/import", body)["kept"] != len(batch):
                    raise ValueError("not kept")
        except RefusedError as error:
            hint = "; it may be too old to import receipts" * (error.status == 404)
            raise RefusedError(f"{error}{hint}") from None


def _parts(recording: Recording) -> Iterator[Recording]:
    """Each small enough for a request."""
    receipt, items = recording.receipt, iter(recording.windows.items())
    while windows := dict(islice(items, _WINDOWS_A_RECEIPT)):
        yield Recording(receipt, windows)
        receipt = receipt._replace(id=digest(receipt.id), lines=0)


def _batches(recordings: Iterator[Recording], at_once: int) -> Iterator[list[Recording]]:
    batch: list[Recording] = []
    for recording in recordings:
        size = sum(len(each.windows) for each in (*batch, recording))
        if batch and (size > _WINDOWS_A_RECEIPT or len(batch) == at_once):
            yield batch
            batch = []
        batch.append(recording)
    if batch:
        yield batch
