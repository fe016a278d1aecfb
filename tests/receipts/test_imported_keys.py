"""Stores with many imported keys, oversized exports, and sharing a store with old releases."""

import io
import json
import os

import pytest

from mcss_gate.errors import ConfigError, StoreError
from mcss_gate.receipts import key_search
from mcss_gate.receipts.export import Export, write_export
from mcss_gate.receipts.receipt import Receipt, Recording
from mcss_gate.receipts.store import Store, keyed

HEADER = b'{"export":"mcss-gate receipts","version":1,"keys":[]}\n'


def recording(fingerprint, place=None):
    receipt = Receipt(f"{fingerprint:032x}", "ab", "codex", "m1", 0, None, 1, place)
    return Recording(receipt, {fingerprint: 0})


def import_from(store, count, fingerprint):
    keys = [os.urandom(32) for _ in range(count)]
    return store.add_keyed(keys, [keyed(recording(fingerprint), keys[-1])])


def found(store, *fingerprints):
    return sorted(hit.fingerprint for hit in store.find(fingerprints))


def test_a_full_store_refuses_more_senders_and_can_still_move(tmp_path):
    store = Store(tmp_path / "first")
    import_from(store, 499, 1)
    with pytest.raises(StoreError, match="501 other stores, and the limit is 500"):
        import_from(store, 2, 2)
    import_from(store, 1, 3)
    for name in ("second", "third"):
        with store.keyed_contents() as contents:
            write_export(file := io.BytesIO(), *contents)
        export, store = Export(io.BytesIO(file.getvalue()), name), Store(tmp_path / name)
        store.add_keyed(export.keys, export.recordings())
        assert found(store, 1, 2, 3) == [1, 3]


def test_misses_are_remembered_until_the_store_changes(tmp_path, monkeypatch):
    store = Store(tmp_path / "store")
    import_from(store, 10, 1)
    store.add(recording(2))
    assert found(store, 1, 2, 3) == found(store, 1, 2, 3) == [1, 2]
    with monkeypatch.context() as patch:
        patch.delattr(key_search, "_lookup")
        assert found(store, 2, 3) == [2]
    import_from(store, 1, 3)
    assert found(store, 1, 2, 3) == [1, 2, 3]


def test_a_store_too_large_to_load_is_searched_in_place(tmp_path):
    store = Store(tmp_path / "store")
    store.add(recording(2)._replace(windows=dict.fromkeys(range(2, 100), 0)))
    import_from(store, 5, 1)
    assert found(store, 0, 1, 2) == [1, 2]


@pytest.mark.parametrize("start", [b"", HEADER])
@pytest.mark.parametrize("filler", [b"\n", b" ", b"\0", b"["])
def test_an_endless_input_is_refused_after_its_first_bytes(start, filler):
    stream = io.BytesIO(start + filler * (8 << 20))
    with pytest.raises(ConfigError):
        list(Export(stream, "input").recordings())
    assert stream.tell() < 5 << 20


def test_an_export_with_too_many_keys_names_the_limit():
    header = json.loads(HEADER) | {"keys": [f"{n:064x}" for n in range(1001)]}
    with pytest.raises(ConfigError, match="1,001 stores, and the limit is 1,000"):
        Export(io.BytesIO(json.dumps(header).encode()), "input")


def test_a_waiting_edit_is_hidden_from_releases_that_would_drop_its_place(tmp_path):
    store, edit = Store(tmp_path / "store"), recording(1, "aa bb")
    store.add(recording(1))  # as such a release has stored it
    store.queue.put(edit)
    assert list(store.queue.folder.glob("*.json")) == []
    store.add(recording(2))
    assert store.queue.files() == []
    assert [hit.receipt.place for hit in store.find([1])] == ["aa bb"]
