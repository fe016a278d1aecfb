"""The user's own folders for this program."""

import os
import sys
from pathlib import Path
from typing import Literal

_ON_LINUX = {"cache": ".cache", "config": ".config", "data": ".local/share"}


def user_folder(kind: Literal["cache", "config", "data"]) -> Path:
    """Where platformdirs puts it. The plainest case is answered without that slow import."""
    home = os.environ.get("HOME", "")
    is_moved = f"XDG_{kind.upper()}_HOME" in os.environ or "ANDROID_DATA" in os.environ
    if sys.platform == "linux" and os.path.isabs(home) and not is_moved:
        return Path(home, _ON_LINUX[kind], "mcss-gate")
    import platformdirs

    return Path(getattr(platformdirs, f"user_{kind}_dir")("mcss-gate", appauthor=False))
