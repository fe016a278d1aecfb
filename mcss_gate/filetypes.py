"""The files that we read, told by name or by first line. Every hook loads this module."""

from mcss_gate.errors import SourceError

POLICY_FILE = ".mcss-gate.yaml"
BASELINE_FILE = ".mcss-gate-baseline.yaml"
NOTEBOOK_SUFFIX = ".ipynb"
PYTHON_SUFFIXES = (".py", ".pyi", ".pyw", NOTEBOOK_SUFFIX)
PYTHON_SUFFIX_PATTERN = rf"\.(?:{'|'.join(each[1:] for each in PYTHON_SUFFIXES)})\b"
MAX_SOURCE_BYTES = 32 * 1024 * 1024
MAX_NOTEBOOK_BYTES = 128 << 20
HEAD_BYTES = 512
"""Enough of a file to see its shebang."""
_SHEBANG = rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?#![^\r\n]*\b(?:python|pypy|uv\s+run\b)"


def spellings_of(name: str) -> tuple[str, str]:
    """A file's own name, and the other that YAML files go by."""
    return name, name.removesuffix(".yaml") + ".yml"


def may_be_a_setting(path: str) -> bool:
    """Whether a path is named at all like a file of ours."""
    return "mcss" in path.lower()


def has_python_suffix(path: str) -> bool:
    return path.lower().endswith(PYTHON_SUFFIXES)


def is_notebook(path: str) -> bool:
    return path.lower().endswith(NOTEBOOK_SUFFIX)


def has_python_shebang(head: bytes) -> bool:
    head = head.replace(b"\0", b"")
    if b"#!" not in head[:5]:
        return False
    import re

    return re.match(_SHEBANG, head) is not None


def is_python_text(path: str, text: str) -> bool:
    return has_python_suffix(path) or has_python_shebang(text[:HEAD_BYTES].encode(errors="replace"))


def may_be_lfs_pointer(head: bytes) -> bool:
    return head.startswith(b"version https://")


def is_annex_link(target: str) -> bool:
    return "annex/objects/" in target


def size_limit(path: str) -> int:
    return MAX_NOTEBOOK_BYTES if is_notebook(path) else MAX_SOURCE_BYTES


def too_large(path: str) -> SourceError:
    return SourceError(f"larger than the limit of {size_limit(path) >> 20} MiB")


def says_later_version(policy: bytes) -> bool:
    """Whether a policy's bytes may be of a version after 1, which judges every text file."""
    lines = (line.partition(b"#")[0] for line in policy.replace(b"\0", b"").splitlines())
    values = (rest for line in lines for rest in line.split(b"version")[1:])
    return any(value.lstrip(b"\"': \t\xc2\xa0")[:1] in b"23456789" for value in values)
