"""What tells one repository from another: its folder and its remotes' addresses. Git is not run."""

import os
import re

_ON_A_HOST = r"(?:[\w+]+://)?(?:[^/@]*@)?([^/:]{2,})(?::\d+(?=/))?[:/]/*(.*)"


def plain_address(url: str, root: str | os.PathLike[str]) -> str:
    """One spelling for the protocols, users and endings that lead to one repository."""
    url = url.removeprefix("file://")
    start, colon, _ = url.partition(":")
    is_remote = colon and len(start) > 1 and "/" not in start
    if is_remote and (found := re.fullmatch(_ON_A_HOST, url)):
        return f"{found[1].lower()}:{found[2].rstrip('/').removesuffix('.git')}"
    return os.path.realpath(os.path.join(root, url)).removesuffix("/.git")


def addresses_of(root: str | os.PathLike[str]) -> list[str]:
    """A repository's own folder, which its work trees share, and then its remotes."""
    folder = common_git_folder(root)
    urls, is_remote = [folder], False
    for line in map(str.strip, _text_of(os.path.join(folder, "config"), 1 << 20).splitlines()):
        name, _, value = line.partition("=")
        if line.startswith("["):
            is_remote = line.lower().startswith("[remote")
        elif is_remote and name.strip().lower() in ("url", "pushurl"):
            urls.append(value.strip().strip('"').replace("\0", ""))
    return list(dict.fromkeys(plain_address(url, root) for url in urls))


def common_git_folder(root: str | os.PathLike[str]) -> str:
    folder = os.path.join(root, ".git")
    if link := _text_of(folder):
        folder = os.path.join(root, link.removeprefix("gitdir: "))
    elif not os.path.isdir(folder):  # it is bare
        folder = os.fspath(root)
    return os.path.realpath(os.path.join(folder, _text_of(os.path.join(folder, "commondir"))))


def _text_of(file: str, most: int = 4096) -> str:
    try:
        with open(file, "rb") as stream:
            return os.fsdecode(stream.read(most)).strip()
    except OSError:
        return ""
