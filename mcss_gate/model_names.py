"""Models' names, as agents, gateways and commits spell them."""

import re

_CONTEXT = r"(?i)\s*(?:\[\d+[km]\]|\(\d+[km](?: context)?\))$"
_PRIVATE_PARTS = (
    (r"arn:[\w-]+:[\w-]+:[\w-]*:\d*:", ""),
    (r"\w+://[^/\s]*/|(?<![^/])(?:projects|locations|subscriptions|resourceGroups)/[^/]+/", ""),
    (r"(?<![^/])accounts/(?!fireworks/)[^/]+/", ""),
    (r"((?<![^/])ft:[^:]+):.*", r"\1"),  # an organisation's name follows
    (r"\d{10,}", "..."),
)


def without_context(name: str) -> str:
    """The name without the size of its context, as in `claude-sonnet-4-6[1m]`."""
    return re.sub(_CONTEXT, "", name) if name.endswith(("]", ")")) else name


def public_name(name: str) -> str:
    """The name without the account, project or host that serves it: fit for a commit."""
    for pattern, replacement in _PRIVATE_PARTS:
        name = re.sub(pattern, replacement, name)
    return name
