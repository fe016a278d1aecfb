"""The command that an agent's hook runs, for a POSIX shell and for PowerShell.

Settings are shared with a team, so a command names no path of one machine. It always exits 0,
because some agents deny the tool on any other status.
"""

import json
import re
import shlex
from typing import NamedTuple

from mcss_gate.agents.launcher import FOLDER, LAUNCHER, PYTHON_LINE

_MISSING = (
    "This project records what coding agents write, but mcss-gate is not installed here, so "
    "nothing is recorded. Install it, and run mcss-gate setup."
)
_SHOW_A_MESSAGE = ("claude", "gemini", "opencode")
# The user is warned once for each agent, by the hook that manages to create its folder here.
_WARNED = f"$HOME/{FOLDER}/told"

# Do not change the POSIX command: Codex asks for approval again, and older releases look for it.
_START = f'PATH="$HOME/{FOLDER}/bin:$PATH"; ! command -v mcss-gate >/dev/null || '
_IF_MISSING = (
    '; command -v mcss-gate >/dev/null || ! {{ mkdir -p "{folder}" && mkdir "{folder}"/{name}; }} '
    "2>/dev/null || {warning}"
)

# This must also parse in Windows PowerShell 5.1. It does not mention $input, so PowerShell leaves
# stdin to mcss-gate and does not convert its encoding. Gemini CLI replaces $NAME with the value of
# an environment variable, hence the unusual names.
_POWERSHELL = (
    f'try {{ $mcssGate = @(Get-Content -LiteralPath "$HOME/{LAUNCHER}" -Encoding UTF8 '
    f"-ErrorAction Ignore) -match '^{PYTHON_LINE}' -replace '^{PYTHON_LINE}' "
    "| Where-Object { Test-Path -LiteralPath $_ }; $mcssWords = '-P', '-m', 'mcss_gate'; "
    "if (!$mcssGate) { $mcssWords = @(); $mcssGate = Get-Command mcss-gate "
    "-CommandType Application -ErrorAction Ignore | Select-Object -First 1 }; $mcssWords += WORDS; "
    "if ($mcssGate -and $mcssEvent) { $mcssEvent | & $mcssGate $mcssWords } "
    "elseif ($mcssGate) { & $mcssGate $mcssWords }IF_MISSING } catch {}; exit 0"
)

# PowerShell reads <# ... #> as a comment, and a POSIX shell reads both `# <#` and #> ... as
# comments. `set` does no harm in a POSIX shell. In PowerShell it is Set-Variable, and saves the
# event if that comes through a pipeline, as it does from Cursor.
_BEFORE_POSIX, _AFTER_POSIX = "set mcssEvent -Description `# <#`; ", "; exit 0 #>; "

# A command with anything else in it is the user's.
_WORDS = r"""\w+(?:[^;&|'"]|'[^']*'|"'")*?"""
_OUR_POSIX = (
    rf"(?:{re.escape(_START)})?mcss-gate agent hook ({_WORDS})(?: \|\| true)?"
    r"(?:; command -v mcss-gate >/dev/null \|\| ! {[^}]*} 2>/dev/null \|\| echo '[^']*'(?: >&2)?)?"
)
_OUR_PORTABLE = (
    re.escape(_BEFORE_POSIX) + _OUR_POSIX + re.escape(_AFTER_POSIX) + r"try {.*} catch {}; exit 0"
)


class HookCommand(NamedTuple):
    words: list[str]
    """The agent's name and the options, which follow `mcss-gate agent hook`."""
    warns_if_missing: bool = False
    """Set for a project's hooks, which also reach colleagues who have no mcss-gate."""

    @property
    def posix(self) -> str:
        words = shlex.join(self.words).replace("#>", "#''>")  # it would end PowerShell's comment
        command = f"{_START}mcss-gate agent hook {words} || true"
        if not self.warns_if_missing:
            return command
        warning = f"echo '{self._message}'" + ("" if self._shows_stdout else " >&2")
        return command + _IF_MISSING.format(folder=_WARNED, name=self.words[0], warning=warning)

    @property
    def powershell(self) -> str:
        if_missing = ""
        if self.warns_if_missing:
            folder = f'"{_WARNED}/{self.words[0]}"'
            stream = "Out" if self._shows_stdout else "Error"
            if_missing = (
                f" elseif (New-Item -ItemType Directory {folder} -ErrorAction Ignore) "
                f"{{ [Console]::{stream}.WriteLine('{self._message}') }}"
            )
        words = ", ".join(map(_quote_for_powershell, ["agent", "hook", *self.words]))
        return _POWERSHELL.replace("IF_MISSING", if_missing).replace("WORDS", words)

    @property
    def portable(self) -> str:
        """One command for both shells, for agents that have no separate setting for Windows."""
        return _BEFORE_POSIX + self.posix + _AFTER_POSIX + self.powershell

    @property
    def _shows_stdout(self) -> bool:
        return self.words[0] in _SHOW_A_MESSAGE

    @property
    def _message(self) -> str:
        return json.dumps({"systemMessage": _MISSING}) if self._shows_stdout else _MISSING


def words_of(command: str) -> list[str]:
    """Return the agent's name and the options, or nothing unless a release of ours wrote it."""
    found = re.fullmatch(_OUR_POSIX, command) or re.fullmatch(_OUR_PORTABLE, command, re.DOTALL)
    try:
        return shlex.split(found[1]) if found else []
    except ValueError:
        return []


def options_in(words: list[str]) -> dict[str, str]:
    """Return the options that follow the agent's name, with their values."""
    return dict(zip(words[1::2], words[2::2], strict=False))


def _quote_for_powershell(word: str) -> str:
    """PowerShell also ends a string at a typographic quotation mark."""
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
