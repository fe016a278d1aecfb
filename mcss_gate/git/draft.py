"""The message of a commit that is being made. Git says where trailers go; no other byte changes."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path

from mcss_gate.files import replace_file
from mcss_gate.git import invocation
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path

SCISSORS = re.compile(r"^(\S{1,8}) -{8,} >8 -{8,}\s*$", re.MULTILINE)
_PROBE = "Mcss-gate-probe: here"
_PLACING = ("interpret-trailers", "--no-divider", "--where=end", "--if-missing=add")
# What `core.commentChar = auto` may choose, before git's own help.
_AUTOMATIC_SIGN = re.compile(r"(?m)^([#;@!$%^&|:])(?: .*)?\n\1\n")


class Draft:
    def __init__(self, repository: Repository, file: Path) -> None:
        self._repository = repository
        self._file = file
        whole = decode_path(file.read_bytes())
        self.text = SCISSORS.split(whole)[0]
        """Without the diff that may stand below it in the editor."""
        self._diff = whole[len(self.text) :]

    def save(self) -> None:
        replace_file(self._file, (self.text + self._diff).encode(errors="surrogateescape"))

    @cached_property
    def comment_sign(self) -> str | None:
        """What starts the lines that git will drop, if it drops any."""
        mode = invocation.option_value("--cleanup") or self._setting("commit.cleanup") or "default"
        if mode != "strip" and (mode != "default" or not invocation.opens_editor()):
            return None
        sign = self._setting(r"core.comment(char|string)") or "#"
        if sign != "auto":
            return sign
        return str((_AUTOMATIC_SIGN.findall(self.text) or ["#"])[-1])

    def kept_lines(self, text: str | None = None) -> list[str]:
        """The lines of the message, or of another text, that are neither blank nor comments."""
        lines = (line.rstrip() for line in (self.text if text is None else text).split("\n"))
        return [line for line in lines if line and not self._is_comment(line)]

    def is_template(self) -> bool:
        """Whether it has only what the template has. Git then makes no commit."""
        path = invocation.option_value("-t", "--template") or self._setting("commit.template")
        try:
            template = Path(path).expanduser().read_text("utf-8", errors="surrogateescape")
        except (OSError, RuntimeError):
            return False
        lines = [line for line in self.kept_lines() if not line.startswith("Signed-off-by: ")]
        return invocation.opens_editor() and lines == self.kept_lines(template)

    def add(self, trailers: Sequence[str]) -> None:
        """At the end of the message's trailers, or else as its last paragraph."""
        lines = self.text.removesuffix("\n").split("\n")
        end, gap = self._end_of_trailers(lines), []
        if end is None:
            end, gap = self._end_of_message(lines), [""]
        self.text = "\n".join([*lines[:end], *gap, *trailers, *lines[end:], ""])

    def remove(self, trailers: Collection[str]) -> list[str]:
        """Take these lines out, with a blank line that stood only for them. Gives those found."""
        kept, found = list[str](), []
        for line in self.text.split("\n"):
            if line.rstrip() in trailers:
                found.append(line.rstrip())
            elif line or not found or not kept or kept[-1]:
                kept.append(line)
        self.text = "\n".join(kept)
        return found

    def _end_of_trailers(self, lines: list[str]) -> int | None:
        """The line at which git would add to them. Its own output would respell the others."""
        sign = ("-c", f"core.commentChar={self.comment_sign}") if self.comment_sign else ()
        if not self._repository.feed(lines, *sign, "interpret-trailers", "--no-divider", "--parse"):
            return None
        placed = self._repository.feed(lines, *sign, *_PLACING, f"--trailer={_PROBE}")
        below = decode_path(placed).rpartition(_PROBE.partition(":")[0])[2]
        return len(lines) - below.count("\n") + 1

    def _end_of_message(self, lines: list[str]) -> int:
        """Below all that the author may write in: a template's prompts too, if it has no text."""
        filled = [n for n, line in enumerate(lines, 1) if line.strip()]
        if not self.kept_lines():
            blocks = [n for n in filled if n > 1 and not lines[n - 2].strip()]
            return max(blocks[-1] - 1, 1) if blocks else len(lines)  # git's own help comes last
        return max(n for n in filled if not self._is_comment(lines[n - 1]))

    def _is_comment(self, line: str) -> bool:
        return self.comment_sign is not None and line.startswith(self.comment_sign)

    def _setting(self, pattern: str) -> str:
        return next((value for _, value in reversed(self._repository.settings(pattern))), "")
