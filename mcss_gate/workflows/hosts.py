"""Which kind of host a repository is on, and where that host looks for workflows."""

import os
import re
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from mcss_gate.git.addresses import plain_address
from mcss_gate.git.repository import Repository


class Product(StrEnum):
    GITHUB = "GitHub"
    GITLAB = "GitLab"
    GITEA = "Gitea"
    FORGEJO = "Forgejo"
    BITBUCKET = "Bitbucket"
    AZURE = "Azure DevOps"
    GERRIT = "Gerrit"


GITHUB_FOLDER = ".github/workflows"
# A host reads only the first of its folders that exists.
WORKFLOW_FOLDERS = {
    Product.GITHUB: (GITHUB_FOLDER,),
    Product.GITEA: (".gitea/workflows", GITHUB_FOLDER),
    Product.FORGEJO: (".forgejo/workflows", ".gitea/workflows", GITHUB_FOLDER),
}
_IN_URLS = {
    Product.GITHUB: r"^[^/]*(github|\.ghe\.com\b)",
    Product.GITLAB: r"^[^/]*gitlab",
    Product.GITEA: r"^[^/]*gitea",
    Product.FORGEJO: r"^[^/]*(forgejo|codeberg)",
    Product.BITBUCKET: r"^[^/]*(bitbucket|:7999/)|^[^/]*/scm/",
    Product.AZURE: r"^[^/]*(dev\.azure|visualstudio)\.com|/_git/",
    Product.GERRIT: r"^[^/]*(gerrit|googlesource\.com|:29418/)",
}
_FILES = {
    ".forgejo": Product.FORGEJO,
    ".gitea": Product.GITEA,
    ".gitlab-ci.yml": Product.GITLAB,
    "bitbucket-pipelines.yml": Product.BITBUCKET,
    ".gitreview": Product.GERRIT,
    GITHUB_FOLDER: Product.GITHUB,
    "azure-pipelines.yml": Product.AZURE,
}
# Copilot reads these from .github on any host.
_COPILOT_FILES = {"copilot-instructions.md", "instructions", "prompts", "agents", "skills", "hooks"}


class Address(NamedTuple):
    """A repository on a host. It holds no credentials, and nothing that YAML or a shell acts on."""

    name: str
    path: str
    server: str
    """The host's web address."""
    product: Product | None = None
    """What the URL alone shows the host to be."""

    @classmethod
    def of(cls, url: str) -> "Address | None":
        """Return None for a local path."""
        name, _, path = plain_address(url, os.sep).partition(":")
        if not (re.fullmatch(r"[\w.-]{2,}", name) and re.fullmatch(r"[\w./~%+-]+", path)):
            return None
        found = re.match(r"\w+://(?:[^/]*@)?[^/]*?(:\d+)/", url)
        port = found[1] if found else ""
        spelled = f"{name}{port}/{path}"
        product = next((p for p, sign in _IN_URLS.items() if re.search(sign, spelled)), None)
        if url.startswith(("http://", "https://")):
            return cls(name, path, f"{url.partition(':')[0]}://{name}{port}", product)
        # An alias from ~/.ssh/config, such as github.com-work, names no web server.
        if public := re.fullmatch(
            r"(?:(?:alt)?ssh\.)?(github|gitlab)(?:\.com)?(?:[-_][\w-]+)?", name
        ):
            name = f"{public[1]}.com"
        return cls(name, path, f"https://{name}", product)


class Host(NamedTuple):
    product: Product | None
    address: Address | None
    is_certain: bool
    """Whether a remote's URL shows the product. Otherwise the project's files suggest it."""

    def workflow_folder(self, root: Path) -> str | None:
        """Return the folder whose workflows this host runs. A new one would hide the others."""
        folders = WORKFLOW_FOLDERS.get(self.product, ()) if self.product else ()
        return next((each for each in folders if (root / each).is_dir()), next(iter(folders), None))


def remotes_of(repository: Repository) -> dict[str, Address]:
    """Return the remotes that are on a host, starting with upstream and origin."""
    names = repository.line("remote").split()
    names.sort(key=lambda name: (name != "upstream", name != "origin"))
    configured = dict(repository.settings(r"remote\..*\.url")[::-1])
    remotes = {}
    for name in names:
        # `insteadOf` may expand a shorthand, or may redirect the real address to a mirror.
        urls = (
            repository.line("ls-remote", "--get-url", "--", name),
            configured.get(f"remote.{name}.url", ""),
        )
        if addresses := [address for url in urls if (address := Address.of(url))]:
            remotes[name] = next((each for each in addresses if each.product), addresses[0])
    return remotes


def host_of(repository: Repository) -> Host:
    """Return origin's host, where pull requests are made. Other remotes may be mirrors."""
    remotes = remotes_of(repository)
    origin = remotes.get("origin")
    # On origin's own host, an upstream is the project and origin is a fork.
    addresses = [each for each in remotes.values() if origin is None or each.name == origin.name]
    if known := next((each for each in addresses if each.product), None):
        return Host(known.product, known, is_certain=True)
    return Host(_guess(repository.root), next(iter(addresses), None), is_certain=False)


def default_branch_of(repository: Repository) -> str:
    """Return the name of the project's default branch, as far as this clone shows it."""
    layout = "--format=%(refname) %(symref:lstrip=3)"
    listing = repository.line("for-each-ref", layout, "refs/remotes/origin/", "refs/heads/")
    refs = dict(line.partition(" ")[::2] for line in listing.splitlines())
    if named := refs.get("refs/remotes/origin/HEAD"):
        return named
    for prefix in ("refs/remotes/origin/", "refs/heads/"):
        names = [ref.removeprefix(prefix) for ref in refs if ref.startswith(prefix)]
        usual = [name for name in ("main", "master", "trunk", "develop") if name in names]
        if usual or len(names) == 1:
            return (usual or names)[0]
    current = repository.attempt("symbolic-ref", "--short", "HEAD")[1]
    return current.decode(errors="replace").strip() or "main"


def _guess(root: Path) -> Product | None:
    if product := next((each for name, each in _FILES.items() if (root / name).exists()), None):
        return product
    names = {each.name for each in root.glob(".github/*")}
    return Product.GITHUB if names - _COPILOT_FILES else None
