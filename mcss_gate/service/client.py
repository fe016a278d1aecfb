"""A gate that holds a token and no key. It sends readings, so the source stays where it is."""

from collections.abc import Iterator, Sequence

from mcss_gate.config.policy import Catalogue
from mcss_gate.connection import Connection
from mcss_gate.service.wire import match_from_json, model_from_json
from mcss_gate.watermark.marking.detect import Match
from mcss_gate.watermark.schemes.keys import NEWEST_FORMAT, Extras
from mcss_gate.watermark.schemes.readings import Readings

_SITES_A_REQUEST = 20_000
_FILES_A_REQUEST = 500


class ServiceDetector:
    def __init__(self, address: str) -> None:
        """One that only keeps receipts has no `identities`."""
        self._connection = Connection(address)
        with self._connection.expecting_sense():
            keyring = self._connection.ask("/v1/keyring")
            self.identities = int(keyring["identities"])
            self._format = int(keyring.get("format", 1))
            self.extras = Extras.POOLS if keyring["sequential"] else Extras.NONE
            if self._format > 1:
                self.extras |= Extras.FORMAT_2
            self.catalogue: Catalogue | None = None
            if "models" in keyring:
                self.catalogue = [
                    (str(m["provider"]), model_from_json(m)) for m in keyring["models"]
                ]

    def match(self, batch: Sequence[Readings], least_bits: float) -> list[list[Match]]:
        found: list[list[Match]] = []
        for part in _requests(batch):
            files = [readings.to_json() for readings in part]
            query = {
                "format": min(self._format, NEWEST_FORMAT),
                "least_bits": least_bits,
                "readings": files,
            }
            with self._connection.expecting_sense():
                matches = self._connection.ask("/v1/score", query)["matches"]
                answers = zip(part, matches, strict=True)
                found += [[match_from_json(m, len(own)) for m in each] for own, each in answers]
        return found


def _requests(batch: Sequence[Readings]) -> Iterator[list[Readings]]:
    part: list[Readings] = []
    sites = 0
    for readings in batch:
        if part and (sites + len(readings) > _SITES_A_REQUEST or len(part) == _FILES_A_REQUEST):
            yield part
            part, sites = [], 0
        part.append(readings)
        sites += len(readings)
    if part:
        yield part
