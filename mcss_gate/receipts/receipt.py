"""One receipt, and the form in which it waits and travels."""

import time
from binascii import a2b_base64, b2a_base64
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Protocol

from mcss_gate.authors import as_name
from mcss_gate.hashing import blake2b
from mcss_gate.receipts.fingerprints import FORMAT, WINDOW, pack, unpack
from mcss_gate.receipts.novelty import Windows, Written


class Receipt(NamedTuple):
    id: str
    """The same for the same text of the same conversation, so that it is stored once."""
    conversation: str
    """A hash."""
    source: str
    """The agent or gateway."""
    model: str
    recorded: int
    """In seconds since 1970."""
    commit: str | None
    """What the repository held then, where that is known."""
    lines: int
    place: str | None = None
    """For an edit, which file of which repository. Its keys stand among the fingerprints."""


class Recording(NamedTuple):
    receipt: Receipt
    windows: Windows

    @classmethod
    def of(
        cls,
        written: Written,
        source: str | None,
        model: str | None,
        conversation: str | None = None,
        commit: str | None = None,
    ) -> "Recording":
        """With no `conversation`, the text is an answer of its own."""
        source, model = as_name(source), as_name(model)
        text = digest(pack(sorted(written.windows)))
        own = digest(source, conversation or f"{model} {text} {commit}")
        receipt = Receipt(
            digest(own, text), own, source, model, int(time.time()), commit, written.line_count
        )
        return cls(receipt, written.windows)

    def as_edit(self, place: str, keys: Iterable[int], lines: int) -> "Recording":
        """The same, with the keys of so many exact lines."""
        own, windows = self.receipt, dict.fromkeys(keys, 0)
        name = digest(own.id, place, pack(sorted(windows)))
        receipt = own._replace(id=name, place=place, lines=own.lines or lines)
        return Recording(receipt, windows | self.windows)

    def to_json(self) -> dict[str, Any]:
        contexts = [[n, context] for n, context in enumerate(self.windows.values()) if context]
        windows = {"fingerprints": encode(self.windows), "contexts": contexts}
        return {"format": FORMAT, **self.receipt._asdict(), **windows}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Recording":
        """Raises ValueError, KeyError or TypeError on nonsense."""
        if data["format"] != FORMAT:
            raise ValueError("not format 1")
        contexts = {int(n): int(context) % (1 << WINDOW) for n, context in data["contexts"]}
        numbered = enumerate(decode(data["fingerprints"]))
        return cls(receipt_from_json(data), {each: contexts.get(n, 0) for n, each in numbered})


class Hit(NamedTuple):
    fingerprint: int
    context: int
    receipt: Receipt


class Archive(Protocol):
    """Whoever keeps receipts: the local store, or a service."""

    def find(self, fingerprints: Collection[int]) -> list[Hit]: ...

    def edition(self) -> str | None:
        """It differs whenever `find` could find more. None if that cannot be told."""


def receipt_from_json(data: dict[str, Any]) -> Receipt:
    own, conversation = (bytes.fromhex(data[name]).hex() for name in ("id", "conversation"))
    source, model = (as_name(str(data[name])) for name in ("source", "model"))
    commit = bytes.fromhex(data["commit"] or "").hex() or None
    if not 0 <= (recorded := int(data["recorded"])) < 1 << 37:
        raise ValueError("not a time")
    place = " ".join(bytes.fromhex(each).hex() for each in str(data.get("place") or "").split())
    lines = int(data["lines"])
    return Receipt(own, conversation, source, model, recorded, commit, lines, place or None)


def digest(*parts: str | bytes) -> str:
    data = (p if isinstance(p, bytes) else p.encode(errors="surrogatepass") for p in parts)
    return blake2b(b"\0".join(data), digest_size=16).hexdigest()


def encode(fingerprints: Iterable[int]) -> str:
    return b2a_base64(pack(list(fingerprints)), newline=False).decode()


def decode(text: str) -> list[int]:
    data = a2b_base64(text, strict_mode=True)
    if len(data) % 8:
        raise ValueError("not whole fingerprints")
    return unpack(data)
