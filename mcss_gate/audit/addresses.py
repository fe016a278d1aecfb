"""How the address of a repository is written."""

import os
import re

URL = re.compile(r"([A-Za-z][\w+.-]*://)(.*)", re.DOTALL)
SCP_LIKE = re.compile(r"[^/\\\s]{2,}:\S")
OWNER_AND_NAME = re.compile(r"[\w-]+/[\w.-]+", re.ASCII)


def on_github(owner_and_name: str) -> str:
    """On the host that `gh` would use."""
    return f"https://{os.environ.get('GH_HOST') or 'github.com'}/{owner_and_name}"
