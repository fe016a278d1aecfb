"""Mapped repositories on disk, from which an interrupted audit resumes. They hold no key."""

import gzip
import json
import shutil
import zlib
from hashlib import sha256
from pathlib import Path

from mcss_gate.audit.living import Living
from mcss_gate.audit.mapping import AuditOptions, MappedRepository
from mcss_gate.audit.runs import DeclaredHistory
from mcss_gate.audit.targets import Target
from mcss_gate.files import replace_file
from mcss_gate.finders.cache import reader_version
from mcss_gate.finders.watermark.origins import Origins
from mcss_gate.inputs.documents import Skipped
from mcss_gate.inputs.history import Version

FOLDER = ".unfinished"


class Progress:
    def __init__(self, output: Path, options: AuditOptions) -> None:
        self._top = output / FOLDER
        asked = repr(options._replace(no_cache=False, jobs=1)).encode()
        self._folder = self._top / sha256(asked + reader_version()).hexdigest()[:16]
        self._folder.mkdir(parents=True, exist_ok=True)

    def save(self, target: Target, mapped: MappedRepository) -> None:
        replace_file(self._file(target), gzip.compress(json.dumps(mapped).encode(), 1))

    def load(self, target: Target) -> MappedRepository | None:
        """A repository's saved map. A damaged file counts as absent."""
        try:
            found = MappedRepository(*json.loads(gzip.decompress(self._file(target).read_bytes())))
            return found._replace(
                skipped=[Skipped(*each) for each in found.skipped],
                versions=[Version(*each) for each in found.versions],
                living=Living.from_json(found.living),
                declared=found.declared and DeclaredHistory.from_json(found.declared),
                origins=found.origins and Origins.from_json(found.origins),
            )
        except (OSError, EOFError, ValueError, TypeError, LookupError, AttributeError, zlib.error):
            return None

    def clear(self) -> None:
        shutil.rmtree(self._top, ignore_errors=True)

    def _file(self, target: Target) -> Path:
        return self._folder / f"{target.file_stem}.json.gz"
