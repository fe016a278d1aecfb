import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import BLOCK, GATE, KEYRING_TEXT, POLICY, PROJECT, Repo

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Without these settings, each commit, fetch and push would start one more process.
GIT_CONFIG = """[user]
name = Tester
email = tester@example.com
[maintenance]
auto = false
[receive]
autogc = false
"""


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """Nothing of the user's reaches a test, but for the settings that find packages."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "keyring.yaml").write_text(KEYRING_TEXT)
    (folder / "gitconfig").write_text(GIT_CONFIG)
    (folder / "config").mkdir()
    own = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    for installer in ("pip", "uv"):
        (folder / "config" / installer).symlink_to(own / installer)
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("MCSS_GATE", "GIT_", "GITHUB_", "PRE_COMMIT")):
                patch.delenv(name)
        for name, path in {
            "MCSS_GATE_KEYRING": "keyring.yaml",
            "MCSS_GATE_CACHE_DIR": "cache",
            "XDG_CONFIG_HOME": "config",
            "XDG_DATA_HOME": "data",
            "GIT_CONFIG_GLOBAL": "gitconfig",
            "PRE_COMMIT_HOME": "pre-commit",
            "PREK_HOME": "prek",
        }.items():
            patch.setenv(name, str(folder / path))
        patch.setenv("GIT_CONFIG_NOSYSTEM", "1")
        patch.setenv("PATH", str(GATE.parent), prepend=os.pathsep)
        yield folder


@pytest.fixture
def repo(tmp_path):
    """With one commit, of a policy that blocks."""
    repository = Repo(tmp_path / "repo")
    repository.commit({POLICY: BLOCK})
    return repository


@pytest.fixture
def store(tmp_path, monkeypatch):
    """The file of a receipt store that is this test's own."""
    monkeypatch.setenv("MCSS_GATE_RECEIPTS", str(tmp_path / "store/receipts.sqlite"))
    return tmp_path / "store/receipts.sqlite"


@pytest.fixture
def keyless(tmp_path, store, monkeypatch):
    """A repository that judges receipts alone, on a machine with no keyring."""
    monkeypatch.delenv("MCSS_GATE_KEYRING", raising=False)
    repository = Repo(tmp_path / "keyless")
    repository.commit({POLICY: "version: 1\nwatermarks: off\n"})
    return repository


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """This project as it stands in the work tree, in a repository of its own."""
    copy = Repo(tmp_path_factory.mktemp("published") / "mcss-gate")
    for name in ("mcss_gate", "hooks"):
        shutil.copytree(PROJECT / name, copy.path / name, ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "README.md", "action.yml", ".pre-commit-hooks.yaml"):
        shutil.copy(PROJECT / name, copy.path)
    copy.commit({})
    return copy
