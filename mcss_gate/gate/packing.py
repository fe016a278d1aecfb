"""A site map, or its failure, as JSON: the form in which it is cached and crosses processes."""

import gc
import json

from mcss_gate.errors import OutOfMemoryError, SourceError
from mcss_gate.gate.file_map import map_file
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Extras

_NO_MEMORY = "there is not enough memory to read it; give the gate more, or exclude the file"


def pack(data: bytes, notebook: bool, extras: Extras) -> bytes:
    collecting = gc.isenabled()
    gc.disable()  # a tree is many small objects, and none is garbage until we are done
    try:
        found: object = map_file(data, notebook, extras).to_json()
    except (OutOfMemoryError, MemoryError):
        found = _NO_MEMORY
    except SourceError as error:
        found = str(error)
    finally:
        if collecting:
            gc.enable()
    return json.dumps(found, separators=(",", ":")).encode()


def unpack(packed: bytes) -> SiteMap | str:
    data = json.loads(packed)
    return data if isinstance(data, str) else SiteMap.from_json(data)


def is_worth_caching(packed: bytes) -> bool:
    """Another run may have the memory that this one lacked."""
    return packed[1:-1] != _NO_MEMORY.encode()
