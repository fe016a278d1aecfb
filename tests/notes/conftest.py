import pytest

from tests.notes.team import Team


@pytest.fixture
def team(tmp_path, monkeypatch):
    monkeypatch.delenv("MCSS_GATE_KEYRING")
    monkeypatch.setenv("MCSS_GATE_RECEIPTS", str(tmp_path / "nobody's/receipts.sqlite"))
    return Team(tmp_path)


@pytest.fixture
def ann(team):
    """A developer with an agent and the hooks, on a branch of her own."""
    return team.join("ann")
