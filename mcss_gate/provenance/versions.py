"""The patches between versions of files, fetched from git in batches and kept for a while."""

from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress

from mcss_gate.errors import SourceError
from mcss_gate.git.diffing import BlobPair
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance.graph import Change, Graph
from mcss_gate.provenance.patches import Patch

_READ_AHEAD = 16
_MOST_BYTES_AHEAD = 2 << 20
_MOST_BYTES_A_BATCH = 16 << 20
_MOST_BYTES_KEPT = 3 << 20
_OVERHEAD_BYTES = 200


class Versions:
    def __init__(self, files: CommitFiles, graph: Graph) -> None:
        self._files, self._graph = files, graph
        self._patches: OrderedDict[BlobPair, tuple[int, Patch | bytes]] = OrderedDict()
        self._bytes_kept = 0

    def size(self, changes: Sequence[Change]) -> list[int | None]:
        """Return the larger size of each change's two blobs, or None if git lacks one."""
        sizes = self._files.repository.differ.sizes(
            [b for change in changes for b in change.blobs if b]
        )
        pairs = ([sizes[blob] for blob in change.blobs if blob] for change in changes)
        return [None if None in pair else max(filter(None, pair), default=0) for pair in pairs]

    def shrinkage(self, changes: Sequence[Change]) -> list[int]:
        """Return how many bytes each file has lost."""
        sizes = self._files.repository.differ.sizes(
            [b for change in changes for b in change.blobs if b]
        )
        return [
            (sizes.get(old or "") or 0) - (sizes.get(new or "") or 0) for _, old, new in changes
        ]

    def patch(self, change: Change) -> Patch:
        """Return one patch, and read ahead in the file's history. Raises SourceError."""
        if change.blobs not in self._patches:
            if self.size([change]) == [None]:
                causes = (self._files.repository.why_unfetched(b or "") for b in change.blobs)
                missing = "git lacks an earlier version of it; try `git fsck`"
                raise SourceError(next(filter(None, causes), missing))
            self.load([change, *self._next_in_history(change)])
        return self._parsed(change)

    def load(self, changes: Sequence[Change]) -> None:
        """Fetch these patches in as few requests as memory allows."""
        changes = [each for each in dict.fromkeys(changes) if each.blobs not in self._patches]
        batches: list[list[BlobPair]] = []
        total = _MOST_BYTES_A_BATCH
        for change, size in zip(changes, self.size(changes), strict=True):
            if size is not None:
                if (total := total + size + 1) > _MOST_BYTES_A_BATCH:
                    batches.append([])
                    total = size
                batches[-1].append(change.blobs)
        while self._bytes_kept > _MOST_BYTES_KEPT:
            self._bytes_kept -= self._patches.popitem(last=False)[1][0]
        for batch in batches:
            for pair, hunks in zip(
                batch, self._files.repository.differ.patches(batch), strict=True
            ):
                self._patches[pair] = len(hunks) + _OVERHEAD_BYTES, hunks
                self._bytes_kept += len(hunks) + _OVERHEAD_BYTES

    def content(self, blob: str, path: str) -> bytes:
        with suppress(SourceError):
            return self._files.data(blob, path)
        return b""

    def _parsed(self, change: Change) -> Patch:
        size, patch = self._patches[change.blobs]
        if isinstance(patch, bytes):
            if b"\0" in patch or (len(patch) < 1000 and b"oid sha256:" in patch):
                patch = self._of_decoded(change)
            patch = Patch(patch)
            self._patches[change.blobs] = size, patch
        self._patches.move_to_end(change.blobs)
        return patch

    def _of_decoded(self, change: Change) -> bytes:
        """Compare the text of a file that is in UTF-16 or in Git LFS. A binary file has none."""
        differ = self._files.repository.differ
        texts = [blob and self._files.text(blob, change.old_path) for blob in change.blobs]
        old, new = (
            differ.store(text.encode(errors="surrogatepass")) if text else None for text in texts
        )
        return differ.patches([(old, new)])[0] if old or new else b""

    def _next_in_history(self, change: Change) -> list[Change]:
        versions = self._graph.versions.get(change.old_path, [])
        start = versions.index(change.blobs) + 1 if change.blobs in versions else len(versions)
        count = min(_READ_AHEAD, _MOST_BYTES_AHEAD // ((self.size([change])[0] or 0) + 1))
        return [Change(change.old_path, *blobs) for blobs in versions[start : start + count]]
