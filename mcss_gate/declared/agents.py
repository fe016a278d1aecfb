"""How coding agents sign their commits. `*` in an address stands for anything."""

import re
from collections.abc import Sequence
from functools import lru_cache


def _on_github(*logins: str) -> tuple[str, ...]:
    host = "users.noreply.github.com"
    return tuple(f"{number}{login}@{host}" for login in logins for number in ("*+", ""))


_AUTOFIX = _on_github("github-advanced-security[bot]", "github-code-quality[bot]")
ADDRESSES = {
    "aider": ("aider@aider.chat", "noreply@aider.chat", "noreply@aider.dev"),
    "amazon-q": _on_github("amazon-q-developer[bot]"),
    "amp": ("amp@ampcode.com",),
    "antigravity": ("antigravity@google.com",),
    "augment": ("noreply@augmentcode.com", *_on_github("augmentcode[bot]")),
    "claude": (
        *("noreply@anthropic.com", "claude@anthropic.com", "claude-opus-*@anthropic.com"),
        *_on_github("claude[bot]", "anthropic-code-agent[bot]"),
    ),
    "cline": ("noreply@cline.bot",),
    "codebeaver": _on_github("codebeaver-ai[bot]"),
    "codeflash": _on_github("codeflash-ai[bot]"),
    "coderabbit": _on_github("coderabbitai[bot]"),
    "codex": (
        *("noreply@openai.com", "codex@openai.com", "omx@oh-my-codex.dev"),
        *_on_github("chatgpt-codex-connector[bot]", "openai-code-agent[bot]", "codex"),
    ),
    "commandcode": ("noreply@commandcode.ai",),
    "continue": ("noreply@continue.dev",),
    "copilot": ("copilot@github.com", *_on_github("copilot", "copilot-swe-agent[bot]"), *_AUTOFIX),
    "crush": ("crush@charm.land",),
    "cubic": _on_github("cubic-dev-ai[bot]"),
    "cursor": ("cursoragent@cursor.com", "ai@cursor.sh", *_on_github("cursor[bot]", "cursoragent")),
    "devin": _on_github("devin-ai-integration[bot]"),
    "factory": _on_github("factory-droid[bot]"),
    "firebender": ("help@firebender.com",),
    "gemini": ("gemini-cli-agent@google.com", *_on_github("gemini-code-assist[bot]", "gemini-cli")),
    "greptile": _on_github("greptile-apps[bot]"),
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
ONLY_REVIEWING = ("coderabbit", "cubic", "greptile")
"""What these say that they generated is a summary."""
REVIEWERS = (
    *_AUTOFIX,
    "175728472+copilot@users.noreply.github.com",  # the coding agent has other numbers
    *_on_github("augmentcode[bot]", "chatgpt-codex-connector[bot]", "gemini-code-assist[bot]"),
    *(address for name in ONLY_REVIEWING for address in ADDRESSES[name]),
)
"""The bots that become a co-author when somebody accepts their suggestion."""
OWN_TRAILERS = {
    "agent-logs-url": "copilot",
    "amp-thread-id": "amp",
    "claude-session": "claude",
    "copilot-session": "copilot",
}
"""Those that only one agent writes."""
OWN_LINKS = {
    "https://app.devin.ai/sessions/": "devin",
    "https://chatgpt.com/codex/tasks/": "codex",
    "https://claude.ai/code/session_": "claude",
    "https://cursor.com/agents": "cursor",
    "https://cursor.com/background-agent": "cursor",
}
"""How the links begin that agents leave to their own work."""
AIDER_AS_AUTHOR = re.compile(r"[^<>]* \(aider\) <")
"""Older versions add this to the author's name. On the committer alone it means no AI edit."""
_ADDRESS = re.compile(r"(?<![^\s<>@])[^\s<>@]{1,200}@[^\s<>]{1,200}")


def address_among(person: str, patterns: Sequence[str]) -> str | None:
    """By address: people share first names with agents."""
    addresses = _ADDRESS.findall(person[:1000])
    return next((own for own in addresses if _is_among(own.lower(), tuple(patterns))), None)


@lru_cache(maxsize=1 << 12)
def _is_among(address: str, patterns: tuple[str, ...]) -> bool:
    """Only `*` is special in a pattern. Compiling them all would slow every commit."""
    split = (pattern.lower().split("*") for pattern in patterns)
    return any(
        address.startswith(parts[0])
        and address.endswith(parts[-1])
        and re.fullmatch(".*".join(map(re.escape, parts)), address)
        for parts in split
    )


def agent_named(text: str) -> str | None:
    """The agent with whose name a text begins, as in `GitHub Copilot` or `[Claude Code](...)`."""
    found = re.match(r"\W*(?:(?:github|openai|google|mistral) )?(amazon q|[a-z]+)\b", text.lower())
    name = found[1].replace(" ", "-") if found else None
    return name if name in ADDRESSES else None
