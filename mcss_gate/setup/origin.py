"""Where this mcss-gate was installed from, for snippets and workflows that install it again."""

import contextlib
import json
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mcss_gate.errors import GitError, without_secrets
from mcss_gate.git.repository import Repository


def installed_from() -> tuple[str, str]:
    """The folder or git URL that pip recorded, and its commit."""
    try:
        origin = json.loads(metadata.distribution("mcss-gate").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    if "vcs_info" in origin:
        return without_secrets(origin["url"]), origin["vcs_info"]["commit_id"]
    if "dir_info" in origin:
        folder, commit = url2pathname(urlsplit(origin["url"]).path), None
        with contextlib.suppress(GitError):
            commit = Repository(Path(folder)).find_commit("HEAD")
        return folder, commit or "main"
    return "PATH-OR-GIT-URL-OF-MCSS-GATE", "main"
