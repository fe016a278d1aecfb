"""How much a commit's message says of its lines. Audits keep the tiers apart."""

import re
from collections.abc import Sequence
from enum import StrEnum

from mcss_gate.declared import agents
from mcss_gate.declared.trailers import AIDER_S_PREFIX, AS_AUTHOR

_CO_AUTHOR = re.compile(r"(?im)^[ \t]*co-authored-by:(.*)")
_FROM_A_HOST = re.compile(r"\(#\d+\)$|^Merge pull request #\d")
_DIVIDER = "\n\n---------\n"
_BULLET = "\n\n* "
_SAYS_SQUASHED = re.compile(
    r"(?m)^(?:Squashed commit of the following:|See merge request \S{0,300}!\d+$"
    r"|# This is a combination of \d+ commits)"
)
_TAKES_A_SUGGESTION = re.compile(r"Apply suggestions? from .*|Update [^\s./]*[./]\S*")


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
    subject, _, body = message.replace("\r\n", "\n").strip().partition("\n")
    subject, body = subject.rstrip(), f"\n{body}"
    is_squash = _lists_commits(subject, body)
    is_hosted = bool(_FROM_A_HOST.search(subject))
    if any(each.startswith(AS_AUTHOR) or each == AIDER_S_PREFIX for each in statements):
        is_mixed = (is_squash or is_hosted) and _shows_people_s_commits(body)
        return Tier.SQUASHED if is_mixed else Tier.AUTHORED
    if statements and all(_is_suggestion(each, subject) for each in statements):
        return Tier.SUGGESTED
    is_gathered = is_hosted and not _gathered(body).isdisjoint(statements)
    return Tier.SQUASHED if is_squash or is_gathered else Tier.CREDITED


def _lists_commits(subject: str, body: str) -> bool:
    if _DIVIDER in body or _SAYS_SQUASHED.search(f"{subject}{body}"):
        return True
    # A person's list has no trailers between its items.
    is_no_list = _FROM_A_HOST.search(subject) or _CO_AUTHOR.search(body.rpartition(_BULLET)[0])
    return body.count(_BULLET) > 1 and bool(is_no_list)


def _gathered(body: str) -> set[str]:
    """The last paragraph's co-authors, in GitHub's spelling: it puts those of all commits there."""
    last = body.rpartition("\n\n")[2].split("\n")
    return {line.strip() for line in last if line.startswith("Co-authored-by: ")}


def _shows_people_s_commits(body: str) -> bool:
    """Agents name whoever asked as a co-author, so one person alone shows nothing.

    A second does, and so does one whom none of the listed commits names.
    """
    listed, divider, _ = body.rpartition(_DIVIDER)
    people = _people_in(body)
    return len(people) > 1 or bool(divider and people - _people_in(listed))


def _people_in(text: str) -> set[str]:
    named = (each.lower() for each in _CO_AUTHOR.findall(text) if "[bot]" not in each)
    people = (each for each in named if not agents.address_among(each, agents.USUAL_ADDRESSES))
    return {each.rpartition("<")[2].strip("> ") for each in people}


def _is_suggestion(statement: str, subject: str) -> bool:
    if not _CO_AUTHOR.match(statement):
        return False
    if "Copilot Autofix" in statement or agents.address_among(statement, agents.REVIEWERS):
        return True
    # Some bots both review and write. The host's own subject tells which this was.
    return "[bot]@" in statement and bool(_TAKES_A_SUGGESTION.fullmatch(subject[:300]))
