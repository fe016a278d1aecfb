"""The files that a PowerShell command writes, and the text that it spells out for them."""

import re

# Patterns are compiled at their first use, since an agent's hook needs few of them.
_STRING = r"""'(?:[^']|'')*+'|"(?:[^"`]|`[\s\S]|"")*+\""""
_WORD = rf"{_STRING}|[^\s'\"|;,()]+"
_WRITER_NAMES = ("set-content", "add-content", "out-file", "::writeall", "::appendall")
_WRITER = r"(?i)\b(?:Set-Content|Add-Content|Out-File)\b|::(?:Write|Append)All(?:Text|Lines)\("
_PATH_OPTIONS = ("-path", "-literalpath", "-filepath")
_TEXT_OPTIONS = ("-value", "-inputobject")
_OTHER_OPTIONS = ("-encoding", "-width", "-erroraction")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


def split_here_strings(command: str) -> tuple[str, list[tuple[str, str]]]:
    """Return the command without its here-strings, and each one's statement and text."""
    if "\n'@" not in command and '\n"@' not in command:
        return command, []
    rest: list[str] = []
    found: list[tuple[int, str]] = []
    quote, body = "", list[str]()
    for line in command.replace("\r\n", "\n").split("\n"):
        if quote and line.startswith(f"{quote}@"):
            text = "".join(f"{each}\n" for each in body)
            found.append((len(rest) - 1, _unescaped(text) if quote == '"' else text))
            rest[-1] = f"{rest[-1].rstrip()[:-2]}''{line[2:]}"
            quote, body = "", []
        elif quote:
            body.append(line)
            continue
        else:
            rest.append(line)
        if rest[-1].rstrip().endswith(("@'", '@"')):
            quote = rest[-1].rstrip()[-1]
    return "\n".join(rest + body), [(_statement(rest, number), text) for number, text in found]


def _statement(lines: list[str], number: int) -> str:
    """Return the line that uses a here-string, which may first be assigned to a variable."""
    if assigned := re.fullmatch(r"\s*(\$\w+)\s*=\s*''\s*", lines[number]):
        use = re.escape(assigned[1]) + r"\b"
        return next((line for line in lines[number + 1 :] if re.search(use, line)), "")
    return lines[number]


def written_files(command: str) -> list[str]:
    return [path for path, _ in _writes(command) if path]


def written_strings(command: str) -> list[str]:
    return [text for _, texts in _writes(command) for text in texts if text]


def _writes(command: str) -> list[tuple[str, list[str]]]:
    """Return the path and the literal text of each `Set-Content` and the like."""
    if not any(name in command.lower() for name in _WRITER_NAMES):
        return []
    writes = []
    for statement in re.findall(rf"(?:{_STRING}|[^\n;'\"])++", command):
        masked = re.sub(_STRING, lambda string: " " * len(string[0]), statement)
        if not (writer := re.search(_WRITER, masked)):
            continue
        piped = re.fullmatch(rf"\s*({_STRING})\s*\|\s*", statement[: writer.start()])
        path, texts, option = "", [piped[1]] if piped else [], ""
        for word in re.findall(_WORD, statement[writer.end() :]):
            if word.startswith("-"):
                option = word.lower()
                continue
            if option in _PATH_OPTIONS or not (path or option in _TEXT_OPTIONS + _OTHER_OPTIONS):
                path = word
            elif option not in _OTHER_OPTIONS and word[0] in "'\"":
                texts.append(word)
            option = ""
        writes.append(("" if "$" in path else _value(path), [_value(text) for text in texts]))
    return writes


def _value(word: str) -> str:
    if word.startswith("'"):
        return word[1:-1].replace("''", "'")
    return _unescaped(word[1:-1].replace('""', '"')) if word.startswith('"') else word


def _unescaped(text: str) -> str:
    return re.sub(r"(?s)`(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text)
