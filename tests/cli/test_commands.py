import re
import stat

import pytest

from mcss_gate.cli.dispatch import COMMANDS
from tests.support import ACME_KEY, KEYRING_TEXT, PLAIN, POLICY, Repo, gate, marked

NO_KEYRING = {"MCSS_GATE_KEYRING": ""}


@pytest.mark.integration
def test_every_command_has_help():
    overview = gate("--help").stdout
    for name in COMMANDS:
        assert name in overview
        assert gate(name, "--help").stdout.startswith(f"usage: mcss-gate {name}")


@pytest.mark.integration
def test_the_demo_needs_no_set_up_and_leaves_nothing(tmp_path):
    done = gate("demo", cwd=tmp_path, env=NO_KEYRING | {"TMPDIR": str(tmp_path)})
    assert done.returncode == 0
    assert re.search(r"(?s)Passed.*BLOCKED  shop.py:\d+-\d+.*status 1", done.stdout)
    assert re.match(r"(?s)1\. [^\n]*natural style.*\n   \+", done.stdout)
    assert re.findall(r"claude-opus-4-5 declared \(note\) (\d)\)", done.stdout) == ["4", "5"]
    assert not list(tmp_path.iterdir())


def test_init_writes_a_working_policy_and_overwrites_nothing(tmp_path):
    repo = Repo(tmp_path)
    assert ".pre-commit-config.yaml" in repo.gate("init").stdout
    repo.write({"a.py": marked()})
    assert repo.scan()["outcome"] == "blocked"
    repo.write({POLICY: "mine"})
    assert "left as it is" in repo.gate("init").stdout
    assert (tmp_path / POLICY).read_text() == "mine"


def test_keygen_saves_an_owner_only_keyring_outside_repositories(repo, tmp_path):
    assert re.fullmatch(r"[0-9a-f]{64}\n", gate("keygen").stdout)
    first = ("keygen", "--provider", "acme", "--model", "0123")
    assert "inside the repository" in repo.gate(*first, "--output", "keys.yaml").stderr
    env = NO_KEYRING | {"XDG_CONFIG_HOME": str(tmp_path / "config")}
    assert [gate(*first, env=env).returncode for _ in range(2)] == [0, 2]
    assert stat.S_IMODE((tmp_path / "config/mcss-gate/keyring.yaml").stat().st_mode) == 0o600
    repo.write({"a.py": PLAIN})
    repo.gate("embed", "a.py", "--model", "0123", env=env)
    assert repo.scan(env=env)["findings"][0]["model"] == "0123"


@pytest.mark.parametrize(
    ("files", "arguments", "cause"),
    [
        ({"k": KEYRING_TEXT.replace("key: ", "key: [")}, ["--keyring", "k"], "not valid YAML"),
        ({}, ["--keyring", ACME_KEY], "cannot read the keyring"),
        ({POLICY: "version: 1\ndefault: maybe\n"}, [], "line 2"),
        ({}, ["--range", "nowhere..HEAD"], "no commit nowhere"),
        ({}, ["--range=--output=x..HEAD"], "no commit --output"),
        ({}, ["--jobs", "0"], "from 1 up"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(repo, files, arguments, cause):
    repo.write(files | {"a.py": PLAIN})
    done = repo.gate("scan", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_explain_gives_capacity_without_a_key_and_votes_with_one(repo):
    repo.write({"a.py": marked()})
    blind = repo.gate("explain", "a.py", env=NO_KEYRING)
    assert re.search(r"affix +[1-9]", blind.stdout)
    assert "gpt4" not in blind.stdout
    keyed = repo.gate("explain", "a.py").stdout
    assert re.search(r"acme/gpt4.*attributed.*bits.*lines +\d+-\d+.*agree", keyed, re.DOTALL)


@pytest.mark.parametrize("model", ["gpt4", "seq"])
@pytest.mark.integration
def test_recover_reads_an_identifier_that_the_keyring_does_not_list(repo, model):
    repo.write({"a.py": marked(0, model), "keys": KEYRING_TEXT.replace(f"id: {model}", "id: x")})
    lines = repo.gate("explain", "a.py", "--recover", "--keyring", "keys").stdout.splitlines()
    recoveries = [line.partition("): ")[2] for line in lines if line.startswith("Recovery")]
    assert sorted(line.split(",")[0] for line in recoveries) == sorted(
        [model, *["no identifier stands out."] * 2]
    )
