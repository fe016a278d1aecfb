"""Checkouts of every make are opened, and the job's token goes where it is needed alone."""

import pytest

from mcss_gate.ci.checkout import open_checkout
from tests.ci.github import CREDENTIALS, TOKEN
from tests.support import marked

BLOCKED = (1, ["a.py"])


@pytest.fixture
def head(github):
    return github.commit("topic", {"a.py": marked()}, "main")


@pytest.mark.parametrize(
    "headers",
    [
        [("http://127.0.0.1:1/", "Authorization: basic other"), ("{0}/acme/shop", "X-Team: a")],
        [("{0}/", f"AUTHORIZATION: {CREDENTIALS}"), ("{0}/", "X-Team: a")],
        [("{0}/", "Authorization: basic cleared"), ("{0}/", ""), ("{0}/", "X-Team: a")],
    ],
)
def test_one_token_is_sent_beside_whatever_headers_are_set(github, head, headers):
    workspace = github.check_out("main")
    for url, value in headers:
        workspace.git("config", "--add", f"http.{url.format(github.url)}.extraheader", value)
    github.is_private = True
    assert github.pull(head, github.root).verdict == BLOCKED
    assert github.headers[-1]["X-Team"] == "a"


def test_the_token_goes_to_no_other_server(github, monkeypatch):
    monkeypatch.setenv("GITHUB_SERVER_URL", "http://127.0.0.1:1")
    repository, remote = open_checkout(github.check_out("main").path, ".", {}, TOKEN)
    assert b"refs/heads/main" in repository.run("ls-remote", remote)
    assert not any("Authorization" in each for each in github.headers)


def test_the_token_reaches_the_lazy_fetches_of_a_partial_clone(github, head, monkeypatch):
    monkeypatch.delenv("GIT_NO_LAZY_FETCH", raising=False)
    github.check_out("topic", "--depth=1", "--filter=blob:none", "--no-checkout", "--origin=up")
    github.is_private = True
    assert github.pull(head, github.root).verdict == BLOCKED


def test_a_checkout_over_ssh_that_kept_no_key_is_fetched_with_the_token(github, head, monkeypatch):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "http")
    github.check_out("main").git("remote", "set-url", "origin", "git@127.0.0.1:acme/shop")
    github.is_private = True
    assert github.pull(head, github.root).verdict == BLOCKED


@pytest.mark.parametrize("is_old_git", [False, True])
def test_a_checkout_of_another_owner_is_opened(github, monkeypatch, is_old_git):
    workspace = github.check_out("main")
    if is_old_git:  # safe.directory from the environment then has no effect
        monkeypatch.setenv("GIT_CONFIG_PARAMETERS", "'safe.directory'=''")
    (workspace.path / "below").mkdir()
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    assert "safe.directory" in workspace.attempt("status").text
    repository, _ = open_checkout(workspace.path, "below", {}, "")
    assert repository.commit("HEAD") == github.root
