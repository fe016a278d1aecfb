"""A policy's `min_version`: the oldest release of mcss-gate that may apply it."""

import re

from mcss_gate.config.document import Node
from mcss_gate.errors import OutdatedError
from mcss_gate.version import __version__


def check_min_version(document: Node) -> None:
    """Raise OutdatedError if the policy asks for a newer release.

    This comes before all other validation, since a newer release may have added keys and values.
    """
    node = document.value.get("min_version") if isinstance(document.value, dict) else None
    if node is None or node.value is None:
        return
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9}){0,2}", wanted := node.text()):
        raise node.error('`min_version` must be a release number, such as "1.3"')
    if _numbers(wanted) > _numbers(__version__):
        raise OutdatedError(
            f"{node.origin} needs mcss-gate {wanted} or later, and this is {__version__}; "
            "upgrade mcss-gate"
        )


def _numbers(release: str) -> list[int]:
    return [*map(int, re.findall(r"[0-9]+", release)), 0, 0][:3]
