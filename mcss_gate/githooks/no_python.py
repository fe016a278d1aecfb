"""Passing a commit that plainly has no Python, before anything slow is imported.

It tells files apart as the whole gate does, and only ever says "nothing to do". On any doubt the
whole gate runs, and decides.
"""

import os

from mcss_gate.filetypes import (
    HEAD_BYTES,
    POLICY_FILE,
    has_python_shebang,
    has_python_suffix,
    may_be_a_setting,
    may_be_lfs_pointer,
    says_later_version,
    spellings_of,
)
from mcss_gate.git.invocation import is_amending
from mcss_gate.git.runner import Git, decode_path

TYPE_CHECKING = False  # importing `typing` would slow every hook
if TYPE_CHECKING:
    from collections.abc import Callable

_GIT = Git(os.curdir)
_HARMLESS_OPTIONS = ("--keyring", "--service", "--stage")
_POLICIES = spellings_of(POLICY_FILE)
_MOST_FILES = 200  # their ids must fit in a pipe
_PASSED = "Passed: 0 files scanned.\n"


def plain_call(argv: list[str]) -> tuple[str, list[str], dict[str, str]] | None:
    """A hook's stage, words and options. None if it takes the whole parser to tell."""
    options, words, rest = {}, [], iter(argv[1:])
    for word in rest:
        if word in _HARMLESS_OPTIONS:
            options[word] = next(rest, "")
        else:
            words.append(word)
    if argv[:1] == ["scan"] and words == ["--staged"] and "--stage" not in options:
        words = []
    elif argv[:1] != ["hook"] or any(word.startswith("-") for word in words):
        return None
    return options.get("--stage", "pre-commit"), words, options


def verdict(stage: str, words: list[str]) -> str | None:
    """What to print, if that is all there is to do."""
    is_range = any(f"PRE_COMMIT_{name}" in os.environ for name in ("TO_REF", "LOCAL_BRANCH"))
    try:
        if is_range or os.name != "posix" or not _fits(stage, words):
            return None
        if _may_bring_anything(_may_judge_messages if stage == "commit-msg" else _may_judge_text):
            return None
    except (OSError, ValueError):
        return None
    return "" if stage == "prepare-commit-msg" else _PASSED


def _fits(stage: str, words: list[str]) -> bool:
    if stage == "pre-commit":
        return not any(map(_may_be_python_on_disk, words))
    if stage == "commit-msg" and len(words) == 1:
        return b"Assisted-by" not in _read(words[0])
    return stage == "prepare-commit-msg" and bool(words) and not is_amending()


def _may_bring_anything(asks_more: "Callable[[bytes], bool]") -> bool:
    """Python, or any file under a policy that `asks_more`."""
    if not os.path.exists(".git"):  # below the top, where the policy is not at hand
        return True
    if any(asks_more(_read(name)) for name in _POLICIES if os.path.lexists(name)):
        return True
    changes = _GIT.start("diff-index", "--cached", "--raw", "-z", "--no-renames", "HEAD", "--")
    index = _GIT.start("ls-files", "--stage", "-z", "--", ":/")
    fields, listing = (decode_path(each.finish()) for each in (changes, index))
    changed = fields.split("\0")[:-1]
    # A link that is named like Python changes with its target.
    links = (entry.partition("\0")[0] for entry in f"\0{listing}".split("\x00120000 ")[1:])
    if not 0 < len(changed) <= 2 * _MOST_FILES or any(map(_is_read_by_name, links)):
        return True
    blobs = []
    for details, path in zip(changed[::2], changed[1::2], strict=True):
        _, mode, _, blob, status = details.split()
        is_kept = status != "D"
        if may_be_a_setting(path) or (is_kept and (mode[:3] != "100" or has_python_suffix(path))):
            return True
        blobs += [blob] * is_kept
    contents = _contents(blobs + [f":{name}" for name in _POLICIES], len(blobs))
    heads, policies = contents[: len(blobs)], contents[len(blobs) :]
    return any(map(_may_be_python, heads)) or any(map(asks_more, policies))


def _is_read_by_name(path: str) -> bool:
    return has_python_suffix(path) or may_be_a_setting(path)


def _may_be_python(head: bytes) -> bool:
    return has_python_shebang(head) or may_be_lfs_pointer(head)


def _may_judge_text(policy: bytes) -> bool:
    """Whether the policy may judge other files than Python, now or in the release it asks for."""
    return says_later_version(policy) or b"min_version" in policy.replace(b"\0", b"")


def _may_judge_messages(policy: bytes) -> bool:
    lines = (line.strip() for line in policy.replace(b"\0", b"").splitlines())
    keys = (line for line in lines if not line.startswith(b"#") and line != b"declared: allow")
    return _may_judge_text(policy) or any(b"declared" in line or b"\\" in line for line in keys)


def _may_be_python_on_disk(path: str) -> bool:
    is_odd = os.path.islink(path) or not os.path.isfile(path) or _is_read_by_name(path)
    return is_odd or _may_be_python(_read(path, HEAD_BYTES))


def _read(path: str, most: int = -1) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(most)


def _contents(names: list[str], heads: int) -> list[bytes]:
    """Objects' bytes: of the first so many only the start, and those must be there."""
    process, contents = _GIT.start("cat-file", "--batch"), []
    process.input.write("".join(f"{name}\n" for name in names).encode())
    for number in range(len(names)):
        last = process.output.readline().rpartition(b" ")[2]
        left = 0 if last == b"missing\n" and number >= heads else int(last) + 1
        contents.append(process.output.read(min(left, HEAD_BYTES) if number < heads else left))
        left -= len(contents[-1])
        while left and (skipped := process.output.read(min(left, 1 << 20))):
            left -= len(skipped)
    process.finish()
    return contents
