"""How much a commit's message says of its lines. Audits keep the tiers apart."""

import re
from collections.abc import Sequence
from enum import StrEnum

from mcss_gate.declared.trailers import AS_AUTHOR


class Tier(StrEnum):
    """From the most telling to the least."""

    EXACT = "exact"
    """A note, a receipt or a watermark gives the very lines. No message does."""
    AUTHORED = "authored"
    """An agent is the commit's author."""
    CREDITED = "credited"
    """A person's commit credits an agent."""
    SQUASHED = "squashed"
    """One commit was made of several, and credits an agent somewhere."""
    SUGGESTED = "suggested"
    """The commit takes a review bot's suggestion."""
    NONE = "no_evidence"


def tier_of(author: str, message: str, statements: Sequence[str]) -> Tier:
    """For a commit that declares, with the lines of it that do."""
    if any(each.startswith(AS_AUTHOR) for each in statements):
        return Tier.AUTHORED
    is_squash = re.search(r"\(#\d+\)$", message.partition("\n")[0])
    return Tier.SQUASHED if is_squash else Tier.CREDITED
