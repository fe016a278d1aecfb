"""The files that git's attributes call generated or vendored."""

import os
from collections.abc import Callable, Collection
from itertools import accumulate
from pathlib import Path

from mcss_gate.git.runner import Git, decode_path

_FILE = ".gitattributes"
_WORDS = {"linguist-generated": "generated", "linguist-vendored": "vendored"}


def generated_or_vendored(
    read: Callable[[str], bytes | None], paths: Collection[str]
) -> dict[str, str]:
    """Each such path, with which it is. `read` gives the version of a file that is trusted.

    Git is asked in a scratch repository, so that no setting of this machine changes the answer.
    """
    folders = {""}
    for folder in {path.rpartition("/")[0] for path in paths if not path.startswith(("/", "../"))}:
        folders.update(accumulate(f"{part}/" for part in folder.split("/") if part))
    files = {name: data for folder in folders if (data := read(name := folder + _FILE))}
    if not any(b"linguist-" in data for data in files.values()):
        return {}
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="mcss-gate-") as scratch:
        for name, data in files.items():
            if {"..", ".git"}.isdisjoint(name.lower().split("/")):
                Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                Path(scratch, name).write_bytes(data)
        own = f"{scratch}/.git"
        places = {"GIT_DIR": own, "GIT_COMMON_DIR": own, "GIT_WORK_TREE": scratch}
        places |= {"GIT_INDEX_FILE": f"{own}/index", "GIT_OBJECT_DIRECTORY": f"{own}/objects"}
        git = Git(scratch, places | {"GIT_ATTR_NOSYSTEM": "1"})
        git.run("init", "--quiet", "--template=")
        asking = ("-c", f"core.attributesFile={os.devnull}", "check-attr", "-z", "--stdin", *_WORDS)
        inside = (path for path in paths if not path.startswith(("/", "../")))
        fields = decode_path(git.feed(inside, *asking, end="\0")).split("\0")
    answers = zip(fields[::3], fields[1::3], fields[2::3], strict=False)
    return {path: _WORDS[name] for path, name, value in answers if value in ("set", "true")}
