"""The gate under a keyring of format 2."""

import re

import pytest

from mcss_gate import embed, parse_keyring
from mcss_gate.finders.watermark import finder, marks
from tests.service.conftest import Server
from tests.support import (
    ACME_KEY,
    APPS,
    GLOBEX_KEY,
    KEYRING_2,
    KEYRING_2_TEXT,
    KEYRING_TEXT,
    PLAIN,
    SHOP,
    found,
    marked,
    natural,
    statuses,
)

FORMAT_1 = {"MCSS_GATE_KEYRING": KEYRING_TEXT}


@pytest.fixture(autouse=True)
def format_2(monkeypatch):
    monkeypatch.setenv("MCSS_GATE_KEYRING", KEYRING_2_TEXT)


def functions():
    """Each is too weak alone."""
    parts = [part for part in natural().split("\n\n\n") if part.startswith("def ")]
    return {f"part{number}.py": f"{part}\n" for number, part in enumerate(parts)}


def test_pasted_code_is_found_with_its_lines_and_then_is_not_new(repo):
    repo.commit({"a.py": PLAIN})
    assert repo.scan(env=FORMAT_1)["findings"] == []  # this must not leave the cache short
    repo.stage({"a.py": PLAIN + natural()})
    assert repo.scan(env=FORMAT_1)["findings"] == []
    [finding] = repo.scan("--staged")["findings"]
    first = PLAIN.count("\n") + 1
    assert abs(finding["start_line"] - first) < 40
    assert finding["end_line"] > first + 140
    repo.commit({})
    repo.stage({"a.py": None, "moved.py": PLAIN + natural().replace("* 12", "* 6")})
    assert repo.scan("--staged")["outcome"] == "pass"


def test_a_change_is_pooled_though_nothing_looks_written(repo):
    repo.stage(functions() | {"human.py": PLAIN})
    report = repo.scan("--staged")
    [finding] = report["findings"]
    assert finding["pooled"]
    assert len(finding["paths"]) > 5
    assert "human.py" not in finding["paths"]
    assert "attributed" not in statuses(report).values()
    repo.commit({})
    repo.stage({name: f"{text}# note\n" for name, text in functions().items()})
    assert repo.scan("--staged")["findings"] == []


def test_what_is_added_to_one_file_is_judged_without_its_host(repo):
    host = [APPS[number] for number in range(len(functions()))]
    repo.commit({"a.py": "".join(host)})
    repo.stage({"a.py": "".join(a + b for a, b in zip(host, functions().values(), strict=True))})
    assert repo.scan()["findings"] == []
    assert found(repo.scan("--staged"), "block") == ["a.py"]


def test_unmarked_code_does_not_crowd_a_change_out_of_the_pool(repo, monkeypatch, capsys):
    from mcss_gate.cli.dispatch import main

    monkeypatch.setattr(marks, "_MAX_POOLED_SITES", 120)
    monkeypatch.setattr(finder, "_FILES_AT_ONCE", 2)
    padding = {f"{side}{n}.py": APPS[n + 5 * (side == "z")] for side in "az" for n in range(5)}
    repo.stage(functions() | padding)
    monkeypatch.chdir(repo.path)
    assert main(["scan", "--staged", "--jobs=1"]) == 1
    assert "part" in capsys.readouterr().out


def test_a_baseline_of_format_1_still_excuses_its_marks_and_no_others(repo):
    repo.write({"old.py": marked()})
    assert repo.gate("baseline", env=FORMAT_1).returncode == 0
    assert repo.scan()["findings"] == repo.scan(env=FORMAT_1)["findings"]
    assert repo.scan()["outcome"] == "pass"
    repo.write({"old.py": marked() + natural()})
    assert found(repo.scan(), "block") == ["old.py"]
    assert repo.gate("baseline").returncode == 0
    assert repo.scan()["outcome"] == "pass"


def test_explain_shows_the_new_sites_and_their_votes(repo):
    repo.write({"a.py": natural()})
    said = repo.gate("explain", "a.py").stdout
    assert re.search(r"(?s)--style natural.*synonym +[1-9].*attributed.*gap +(\d+) of \1", said)


def test_a_retired_key_has_its_provider_s_format():
    retired = f"[{{key: {GLOBEX_KEY}, scheme: anchored}}]"
    text = (
        f"version: 1\nproviders: [{{name: a, key: {ACME_KEY}, format: 2, retired_keys: {retired}}}]"
    )
    assert [key.format for key in parse_keyring(text).providers[0].keys] == [2, 2]


def test_the_service_marks_and_scores_it_and_turns_an_older_client_away(repo, tmp_path):
    server = Server(f"sqlite:///{tmp_path}/db")
    try:
        provider, gate = server.token("provider", provider="acme"), server.token("gate")
        answer = server.post(provider, "/v1/embed", source=SHOP, model="gpt4", style="natural")
        assert answer.json()["source"] == natural()
        assert server.post(gate, source=natural()).json()["verdict"] == "attributed"
        other = embed(APPS[1], KEYRING_2, "gx1", style="pep8").source
        repo.stage(functions() | {"a.py": other})
        remote = {"MCSS_GATE_KEYRING": "", "MCSS_GATE_TOKEN": gate}
        local = repo.scan("--staged")
        assert len(local["findings"]) == 2
        assert repo.scan("--staged", "--service", server.url, env=remote) == local
        old = server.post(gate, "/v1/score", format=1, least_bits=24.0, readings=[{}])
        assert old.status_code == 422
        assert "upgrade" in old.json()["detail"]
    finally:
        server.kill()
