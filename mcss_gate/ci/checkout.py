"""Opening the job's checkout: whoever owns it, and with the job's token for every fetch."""

import base64
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository
from mcss_gate.reports.github import command

_Settings = list[tuple[str, str]]
# Git would wait for ever on a server that has stopped sending.
_STALL = [("http.lowSpeedLimit", "1"), ("http.lowSpeedTime", "300")]
_SSH = re.compile(r"(?:ssh://)?[\w.-]+@(?P<host>[\w.-]+)[:/](?P<path>[\w.-]+/[\w.-]+)")


def open_checkout(
    workspace: Path, path: str, event: Mapping[str, Any], token: str
) -> tuple[Repository, str]:
    """The repository, and the remote or URL at which the event's own repository is."""
    root = _root(workspace.resolve(), (workspace / path).resolve())
    # In a container the runner's user owns the checkout, and the job runs as another.
    settings = [("safe.directory", root.as_posix()), *_STALL]
    environment = {"GIT_TERMINAL_PROMPT": "0"}
    plain = Repository(root, environment | _as_variables(settings))
    if plain.attempt("rev-parse", "--git-dir")[0]:
        if not (root / ".git").exists():
            raise GitError("there is no checkout here; run actions/checkout first")
        # Before 2.38 git reads safe.directory from files alone, but opens what is named outright.
        environment |= {"GIT_DIR": str(root / ".git"), "GIT_WORK_TREE": str(root)}
        plain = Repository(root, environment | _as_variables(settings))
        plain.run("rev-parse", "--git-dir")
    urls = {name: _url_of(plain, name) for name in plain.line("remote").splitlines()}
    source = _source(urls, event)
    if token:
        others = filter(None, [_url_of(plain, source), fork_url(event)])
        settings += _credentials(plain, {*urls.values(), *others}, token)
    return Repository(root, environment | _as_variables(settings)), source


def fork_url(event: Mapping[str, Any]) -> str | None:
    """Where a pull request's commits come from, if that is another repository."""
    fork = event.get("pull_request", {}).get("head", {}).get("repo") or {}
    name, own = fork.get("full_name"), os.environ.get("GITHUB_REPOSITORY", "")
    if name and name.lower() == own.lower():
        return None
    return fork.get("clone_url") or (name and f"{_server()}/{name}") or None


def _root(workspace: Path, folder: Path) -> Path:
    above = (each for each in folder.parents if each.is_relative_to(workspace))
    return next((each for each in (folder, *above) if (each / ".git").exists()), folder)


def _as_variables(settings: _Settings) -> dict[str, str]:
    """They reach the fetches that git starts by itself in a partial clone, and no file."""
    first = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
    variables = {"GIT_CONFIG_COUNT": str(first + len(settings))}
    for number, (key, value) in enumerate(settings, first):
        variables |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    return variables


def _url_of(repository: Repository, remote: str) -> str:
    return repository.line("ls-remote", "--get-url", "--end-of-options", remote)


def _server() -> str:
    return os.environ.get("GITHUB_SERVER_URL", "").rstrip("/")


def _source(urls: Mapping[str, str], event: Mapping[str, Any]) -> str:
    """A workflow may check out the fork, whose branches must not speak for the base."""
    own = os.environ.get("GITHUB_REPOSITORY", "")
    fork = (event.get("pull_request", {}).get("head", {}).get("repo") or {}).get("full_name", "")
    names = sorted(urls, key=lambda name: (not _leads_to(urls[name], own), name != "origin"))
    if names and (_leads_to(urls[names[0]], own) or not _leads_to(urls[names[0]], fork)):
        return names[0]
    return f"{_server()}/{own}"


def _leads_to(url: str, name: str) -> bool:
    return bool(name and re.search(rf"(?i)[:/]{re.escape(name)}(\.git)?/?$", url))


def _credentials(repository: Repository, urls: set[str], token: str) -> Iterator[tuple[str, str]]:
    """For GitHub's own host only, and not where the checkout kept a token."""
    secret = base64.b64encode(f"x-access-token:{token}".encode()).decode()
    print(command("add-mask", secret), flush=True)
    has_ssh_key = repository.attempt("config", "--get", "core.sshCommand")[0] == 0
    targets = set()
    for url in sorted(urls):
        target = re.sub(r"(?<=://)[^/]*@", "", url)
        ssh = _SSH.fullmatch(url)
        if ssh and not has_ssh_key and ssh["host"] == urlsplit(_server()).hostname:
            target = f"{_server()}/{ssh['path']}"
            yield f"url.{target}.insteadOf", url
        if _server() and target.lower().startswith(f"{_server().lower()}/"):
            targets.add(target.rstrip("/"))
    for target in sorted(targets):
        if not _is_authorised(repository, target):
            # Under the whole URL, since git drops a header once it has met a closer match.
            yield f"http.{target}.extraHeader", f"Authorization: basic {secret}"


def _is_authorised(repository: Repository, url: str) -> bool:
    """Whether git sends an Authorization header there already. GitHub refuses two."""
    listing = repository.attempt("config", "-z", "--get-regexp", r"^http\.(.*\.)?extraheader$")[1]
    is_sent = False
    for record in os.fsdecode(listing).split("\0")[:-1]:
        key, _, value = record.partition("\n")
        # An empty value clears the headers before it.
        if (not value or value.lower().startswith("authorization:")) and _holds_at(
            repository, key.removesuffix("extraheader"), url
        ):
            is_sent = bool(value)
    return is_sent


def _holds_at(repository: Repository, section: str, url: str) -> bool:
    """Git's own matching, asked of a key that nothing else sets."""
    question = ("config", "--get-urlmatch", "http.mcssGate", url)
    return repository.attempt("-c", f"{section}mcssGate=1", *question)[0] == 0
