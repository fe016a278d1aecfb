"""What a model's tool call says it writes, in the spellings of the common agents."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcss_gate.filetypes import has_python_suffix, is_python_text
from mcss_gate.toolcalls.heredocs import echoed, redirections, split_command

_PATHS = (
    "file_path",
    "filePath",
    "path",
    "notebook_path",
    "absolute_path",
    "target_file",
    "relative_path",
)
_CONTENTS = ("content", "contents", "file_text", "new_source", "insert_text", "code_edit")
_OLD = ("old_string", "old_str", "oldString", "oldText")
_NEW = ("new_string", "new_str", "newString", "newText")
_PATCH_START = "*** Begin Patch"
# Patterns are compiled at their first use, since an agent's hook needs few of them.
_PATCHED_FILE = r"\*\*\* (Add File|Update File|Delete File|Move to): (.+)"
_CALLS_A_TOOL = r"\btools\.\w+\("
_JS_STRING = r"""(?s)`(?:[^`\\]|\\.)*+`|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_ESCAPE = r"(?s)\\(u[0-9a-fA-F]{4}|.)"
_DIFFED_FILE = r"(?m)^(?:--- .*\n)?\+\+\+ (?:b/)?([^\t\n]+).*\n"
_RUNS_PYTHON = r"\bpython[\d.]*\s+(?:-\s*)?<<"
_PYTHON_ARGUMENT = r"""\bpython[\d.]*\s+-c\s+((?:'[^']*'|"(?:[^"\\]|\\.)*+"|\\.)++)"""


class Edit(NamedTuple):
    """One file's part of a call."""

    path: str
    replacements: list[tuple[str, str]]
    """Old text and new. The old is empty for an insertion or a whole file."""
    origin: str | None = None
    """Where the file was, if it moves."""

    @property
    def new_text(self) -> str:
        return "\n".join(new for _, new in self.replacements)


class Call(NamedTuple):
    edits: list[Edit]
    command: str = ""
    """For the shell."""
    path: str | None = None
    """A file that it names without writing it."""


def read_call(arguments: Any) -> Call:
    """From a tool's arguments alone: a mapping, its JSON, or the text of a patch."""
    if isinstance(arguments, str):
        try:
            arguments = json.loads(arguments)
        except ValueError:
            return Call(list(_patch(arguments)))
    if not isinstance(arguments, dict):
        return Call([])
    path = _text(arguments, _PATHS)
    if path is not None:
        parts = arguments.get("edits")
        parts = (
            [each for each in parts if isinstance(each, dict)] if isinstance(parts, list) else []
        )
        replacements = [found for each in (arguments, *parts) if (found := _replacement(each))]
        if diff := _text(arguments, ("diff",)):
            replacements += hunks_of(diff.split("\n"))
        return Call([Edit(path, replacements)]) if replacements else Call([], path=path)
    command = arguments.get("command") or arguments.get("cmd")
    if isinstance(command, list) and command:
        command = command[-1]  # after `bash -c`, or after `apply_patch`
    command = command if isinstance(command, str) else ""
    edits = list(_patch(_text(arguments, ("input", "patch", "patchText")) or command))
    return Call(edits, "" if command.lstrip().startswith(_PATCH_START) else command)


def calls_in(arguments: Any) -> list[Call]:
    """Also where the tool takes JavaScript, whose strings hold the patches and the commands."""
    if (
        isinstance(arguments, str)
        and re.search(_CALLS_A_TOOL, arguments)
        and arguments[0] not in "{*"
    ):
        texts = (
            re.sub(_ESCAPE, _unescaped, each[0][1:-1])
            for each in re.finditer(_JS_STRING, arguments)
        )
        return [read_call({"command": text}) for text in texts if "\n" in text]
    return [read_call(arguments)]


def _unescaped(found: re.Match[str]) -> str:
    code = found[1]
    return chr(int(code[1:], 16)) if len(code) == 5 else {"n": "\n", "t": "\t"}.get(code, code)


def edits_in_call(call: Call) -> list[Edit]:
    """Its own, and those that its command spells out: here-documents, diffs and echoes."""
    bare, heredocs = split_command(call.command)
    edits = list(call.edits)
    for opening, body in heredocs:
        edits += diff_edits(body) or [
            Edit(path, [("", body)]) for path in redirections(opening)[-1:]
        ]
    if targets := redirections(bare):
        edits.append(Edit(max(targets, key=has_python_suffix), [("", echoed(bare))]))
    return edits


def programs_in(command: str) -> list[str]:
    """The Python that a command hands to an interpreter."""
    bare, heredocs = split_command(command)
    programs = [body for opening, body in heredocs if re.search(_RUNS_PYTHON, opening)]
    return programs + re.findall(_PYTHON_ARGUMENT, bare)


def python_in_call(call: Call) -> list[tuple[str, str]]:
    """Each piece of Python that it spells out: the old text and the new."""
    edits = (each for each in edits_in_call(call) if is_python_text(each.path, each.new_text))
    pieces = [piece for each in edits for piece in each.replacements]
    return pieces + [("", program) for program in programs_in(call.command)]


def diff_edits(text: str) -> list[Edit]:
    """Of a unified diff, or of a patch in OpenAI's format."""
    if _PATCH_START in text:
        return list(_patch(text))
    parts = re.split(_DIFFED_FILE, text)[1:] if "\n@@" in text else []
    return [
        Edit(path, hunks_of(own.split("\n")))
        for path, own in zip(parts[::2], parts[1::2], strict=True)
    ]


def _text(arguments: dict[str, Any], names: tuple[str, ...]) -> str | None:
    return next((value for name in names if isinstance(value := arguments.get(name), str)), None)


def _replacement(arguments: dict[str, Any]) -> tuple[str, str] | None:
    new = _text(arguments, (*_NEW, *_CONTENTS))
    return None if new is None else (_text(arguments, _OLD) or "", new)


def _patch(text: str) -> Iterator[Edit]:
    """OpenAI's format, which names each file on a line that starts with three stars."""
    files: list[tuple[list[str], list[str]]] = []
    for line in text.partition(_PATCH_START)[2].replace("\r\n", "\n").split("\n"):
        header = re.match(_PATCHED_FILE, line)
        if header and header[1] == "Move to" and files:
            files[-1][0].append(header[2].strip())
        elif header:
            files.append(([header[2].strip()], []))
        elif files:
            files[-1][1].append("@@" if line.startswith("*** ") else line)
    for names, lines in files:
        yield Edit(names[-1], hunks_of(lines), names[0] if len(names) > 1 else None)


def hunks_of(lines: list[str]) -> list[tuple[str, str]]:
    hunks: list[list[str]] = [[]]
    for line in lines:
        if line.startswith("@@"):
            hunks.append([])
        else:
            hunks[-1].append(line)

    def side(hunk: list[str], sign: str) -> str:
        return "\n".join(line[1:] for line in hunk if line[:1] in (sign, " ", ""))

    changing = (hunk for hunk in hunks if any(line[:1] in ("+", "-") for line in hunk))
    return [(side(hunk, "-"), side(hunk, "+")) for hunk in changing]
