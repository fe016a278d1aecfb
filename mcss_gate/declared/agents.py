"""How coding agents sign their commits. `*` in an address stands for anything."""

import re
from collections.abc import Sequence
from functools import cache


def _on_github(*logins: str) -> tuple[str, ...]:
    host = "users.noreply.github.com"
    return tuple(f"{number}{login}@{host}" for login in logins for number in ("*+", ""))


ADDRESSES = {
    "aider": ("aider@aider.chat", "noreply@aider.chat", "noreply@aider.dev"),
    "amazon-q": _on_github("amazon-q-developer[bot]"),
    "amp": ("amp@ampcode.com",),
    "claude": ("noreply@anthropic.com", *_on_github("claude[bot]", "anthropic-code-agent[bot]")),
    "cline": ("noreply@cline.bot",),
    "codex": (
        *("noreply@openai.com", "codex@openai.com"),
        *_on_github("chatgpt-codex-connector[bot]", "openai-code-agent[bot]", "codex"),
    ),
    "continue": ("noreply@continue.dev",),
    "copilot": ("copilot@github.com", *_on_github("copilot", "copilot-swe-agent[bot]")),
    "crush": ("crush@charm.land",),
    "cursor": ("cursoragent@cursor.com", *_on_github("cursor[bot]", "cursoragent")),
    "devin": _on_github("devin-ai-integration[bot]"),
    "factory": _on_github("factory-droid[bot]"),
    "gemini": ("gemini-cli-agent@google.com", *_on_github("gemini-code-assist[bot]", "gemini-cli")),
    "jules": _on_github("google-labs-jules[bot]"),
    "junie": ("junie@jetbrains.com", *_on_github("junie-agent")),
    "kiro": _on_github("kiro-agent"),
    "opencode": ("noreply@opencode.ai", *_on_github("opencode-agent[bot]")),
    "openhands": ("openhands@all-hands.dev", *_on_github("openhands-agent")),
    "qwen": ("qwen-coder@alibabacloud.com",),
    "replit": ("agent@replit.com",),
    "roo": ("roomote@roocode.com",),
    "trae": ("traecli@bytedance.com",),
    "vibe": ("vibe@mistral.ai",),
    "warp": ("agent@warp.dev",),
    "windsurf": ("noreply@windsurf.com", "noreply@codeium.com"),
}
USUAL_ADDRESSES = tuple(address for own in ADDRESSES.values() for address in own)
OWN_TRAILERS = {"amp-thread-id": "amp", "agent-logs-url": "copilot", "claude-session": "claude"}
"""Those that only one agent writes."""
AIDER_AS_AUTHOR = re.compile(r"[^<>]* \(aider\) <")
"""Older versions add this to the author's name. On the committer alone it means no AI edit."""


def address_among(person: str, patterns: Sequence[str]) -> str | None:
    """By address: people share first names with agents."""
    addresses = re.findall(r"[^\s<>@]{1,200}@[^\s<>]{1,200}", person[:1000])
    return next((each for each in addresses if _any_of(tuple(patterns)).fullmatch(each)), None)


@cache
def _any_of(patterns: tuple[str, ...]) -> re.Pattern[str]:
    choices = (re.escape(pattern).replace(r"\*", ".*") for pattern in patterns)
    return re.compile("|".join(choices), re.IGNORECASE)


def agent_named(text: str) -> str | None:
    """The agent with whose name a text begins, as in `GitHub Copilot` or `[Claude Code](...)`."""
    found = re.match(r"\W*(?:(?:github|openai|google) )?(amazon q|[a-z]+)\b", text.lower())
    name = found[1].replace(" ", "-") if found else None
    return name if name in ADDRESSES else None
