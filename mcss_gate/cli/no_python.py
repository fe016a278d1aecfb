"""Passing a commit that plainly has no Python, before anything slow is imported.

It only ever says "nothing to do". On any doubt the whole gate runs, and decides.
"""

import os

from mcss_gate.inputs.plain_git import ENVIRONMENT, GIT

_SUFFIXES = (b".py", b".pyi", b".pyw", b".ipynb")
_HARMLESS_OPTIONS = ("--keyring", "--service", "--stage")
_POLICIES = (".mcss-gate.yaml", ".mcss-gate.yml")
_FILE_MODES = (b"100644", b"100755")
_MOST_FILES = 200  # their ids must fit in a pipe
_HEAD_BYTES = 64
_PASSED = "Passed: 0 files scanned.\n"


def verdict(argv: list[str]) -> str | None:
    """What to print, if that is all there is to do."""
    options, words, rest = {}, [], iter(argv[1:])
    for word in rest:
        if word in _HARMLESS_OPTIONS:
            options[word] = next(rest, "")
        else:
            words.append(word)
    stage = options.get("--stage", "pre-commit")
    if argv[:1] == ["scan"] and words == ["--staged"] and "--stage" not in options:
        words = []
    elif argv[:1] != ["hook"] or any(word.startswith("-") for word in words):
        return None
    is_range = any(f"PRE_COMMIT_{name}" in os.environ for name in ("TO_REF", "LOCAL_BRANCH"))
    try:
        if is_range or not hasattr(os, "posix_spawnp") or not _fits(stage, words):
            return None
        if _may_bring_python(with_policy=stage == "commit-msg"):
            return None
    except (OSError, ValueError):
        return None
    return "" if stage == "prepare-commit-msg" else _PASSED


def _fits(stage: str, words: list[str]) -> bool:
    if stage == "pre-commit":
        return not any(map(_may_be_python_on_disk, words))
    if stage == "commit-msg" and len(words) == 1 and os.path.exists(".git"):
        on_disk = (_read(name) for name in _POLICIES if os.path.lexists(name))
        return b"Assisted-by" not in _read(words[0]) and not any(map(_may_judge_messages, on_disk))
    return stage == "prepare-commit-msg" and bool(words)


def _may_bring_python(with_policy: bool) -> bool:
    changes = _start("diff-index", "--cached", "--raw", "-z", "--no-renames", "HEAD", "--")
    index = _start("ls-files", "--stage", "-z", "--", ":/")
    fields, listing = _finish(*changes).split(b"\0")[:-1], b"\0" + _finish(*index)
    # A link that is named like Python changes with its target.
    links = (entry.partition(b"\0")[0] for entry in listing.split(b"\x00120000 ")[1:])
    if not 0 < len(fields) <= 2 * _MOST_FILES or any(map(_is_telling_name, links)):
        return True
    names = []
    for details, path in zip(fields[::2], fields[1::2], strict=True):
        _, mode, _, blob, status = details.split()
        if b"mcss" in path.lower() or (
            status != b"D" and (mode not in _FILE_MODES or _is_telling_name(path))
        ):
            return True
        names += [blob] * (status != b"D")
    count = len(names)
    names += [b":" + name.encode() for name in _POLICIES] * with_policy
    contents = _blobs(names, count)
    return any(map(_is_telling_head, contents[:count])) or any(
        map(_may_judge_messages, contents[count:])
    )


def _is_telling_name(path: bytes) -> bool:
    return path.lower().endswith(_SUFFIXES) or path.endswith(tuple(map(str.encode, _POLICIES)))


def _is_telling_head(data: bytes) -> bool:
    """Any script's first line, or a pointer to content that is kept elsewhere."""
    head = data[:_HEAD_BYTES].replace(b"\0", b"")
    return b"#!" in head[:6] or head.startswith(b"version https://")


def _may_judge_messages(policy: bytes) -> bool:
    lines = (line.strip() for line in policy.replace(b"\0", b"").splitlines())
    own = (line for line in lines if not line.startswith(b"#") and line != b"declared: allow")
    return any(b"declared" in line or b"\\" in line for line in own)


def _may_be_python_on_disk(path: str) -> bool:
    is_odd = os.path.islink(path) or not os.path.isfile(path) or _is_telling_name(os.fsencode(path))
    return is_odd or _is_telling_head(_read(path, _HEAD_BYTES))


def _read(path: str, most: int = -1) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(most)


def _blobs(names: list[bytes], heads: int) -> list[bytes]:
    """Of the first so many only the start, and those must be there."""
    process, output = _start("cat-file", "--batch", given=b"".join(n + b"\n" for n in names))
    contents = []
    with open(output, "rb", closefd=False) as stream:
        for number in range(len(names)):
            last = stream.readline().rpartition(b" ")[2]
            left = 0 if last == b"missing\n" and number >= heads else int(last) + 1
            contents.append(stream.read(min(left, _HEAD_BYTES) if number < heads else left))
            left -= len(contents[-1])
            while left and (skipped := stream.read(min(left, 1 << 20))):
                left -= len(skipped)
    _finish(process, output)
    return contents


def _start(*arguments: str, given: bytes = b"") -> tuple[int, int]:
    """Without `subprocess`, whose import takes longer than git does."""
    (their_input, our_input), (our_output, their_output) = os.pipe(), os.pipe()
    os.write(our_input, given)
    os.close(our_input)
    wiring = [
        (os.POSIX_SPAWN_DUP2, their_input, 0),
        (os.POSIX_SPAWN_DUP2, their_output, 1),
        (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
    ]
    process = os.posix_spawnp(
        GIT[0], [*GIT, *arguments], os.environ | ENVIRONMENT, file_actions=wiring
    )
    os.close(their_input)
    os.close(their_output)
    return process, our_output


def _finish(process: int, output: int) -> bytes:
    with open(output, "rb") as stream:
        data = stream.read()
    if os.waitpid(process, 0)[1]:
        raise OSError("git failed")
    return data
