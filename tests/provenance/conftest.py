import pytest

from tests.provenance.developers import Project


@pytest.fixture
def new_project(tmp_path, monkeypatch):
    """Return a function that makes the project, on machines that have no keyring."""
    monkeypatch.delenv("MCSS_GATE_KEYRING")
    monkeypatch.setenv("MCSS_GATE_DEBUG", "1")
    return lambda **options: Project(tmp_path, **options)
