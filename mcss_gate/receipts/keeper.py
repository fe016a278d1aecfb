"""The one way to keep a receipt, for the library, the command, agents' hooks and gateways."""

from typing import NamedTuple

from mcss_gate.errors import StoreLockedError, StoreLostError
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store


class Recorded(NamedTuple):
    lines: int
    """Of new text. 0 if there was too little to keep."""
    delay: str | None = None
    """Why the receipt has not arrived yet. It is safe, and goes with the next one."""


class Keeper:
    """Where receipts go: a local store, a service, or both."""

    def __init__(self, store: Store | None, service: str | None) -> None:
        self._store = store
        self.outbox = None
        if service:
            from mcss_gate.receipts.service import Outbox

            self.outbox = Outbox(service)

    def keep(self, *recordings: Recording) -> None:
        """Put them on disk for each place, even if the other fails. Raises StoreError."""
        try:
            if self._store and (filled := [each for each in recordings if each.windows]):
                self._store.add(*filled)
        finally:
            if self.outbox:
                for recording in recordings:
                    self.outbox.put(recording)

    def deliver(self, recording: Recording) -> Recorded:
        """Keep it, and send all that waits. Raises GateError unless waiting can help."""
        delay = None
        try:
            self.keep(recording)
        except (StoreLockedError, StoreLostError) as error:
            delay = str(error)
        finally:
            delay = (self.outbox and self.outbox.send_or_wait()) or delay
        return Recorded(recording.receipt.lines if recording.windows else 0, delay)
