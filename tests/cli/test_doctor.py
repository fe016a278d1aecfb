"""Each fault of a set-up is named with its remedy, and a sound one has none."""

import json
import shutil

import pytest

from mcss_gate import record
from tests.agents.conftest import own_home  # noqa: F401
from tests.receipts.samples import AGENTS
from tests.support import BLOCK, GATE, POLICY, PROJECT, http_stub, run

CONFIG = {"repos": [{"repo": "x", "rev": "y", "hooks": [{"id": "mcss-gate-disclose"}]}]}


def doctor(repo, *options, state="fault", **how):
    done = repo.gate("doctor", "--format=json", *options, **how)
    checks = json.loads(done.stdout)
    assert done.returncode == 2 * any(each["state"] == "fault" for each in checks)
    assert all(each["remedy"] for each in checks if each["state"] != "ok")
    return [f"{c['subject']}: {c['text']} {c['remedy']}" for c in checks if c["state"] == state]


def test_a_sound_set_up(keyless):
    shutil.copy(PROJECT / "hooks/pre-commit", keyless.path / ".git/hooks")
    keyless.gate("agent", "install", "claude")
    record(AGENTS, "m1")
    done = keyless.gate("doctor")
    assert {line.split()[0] for line in done.stdout.splitlines()} == {"ok", "The"}
    assert done.returncode == 0
    assert "1 receipt" in done.stdout
    assert "claude" in done.stdout


@pytest.mark.parametrize(
    ("files", "env", "said"),
    [
        ({POLICY: "version: 1\ndefault: maybe\n"}, {}, "policy: .mcss-gate.yaml, line 2"),
        ({POLICY: f"{BLOCK}rules: [{{models: gtp4, action: warn}}]"}, {}, "mean `gpt4`"),
        ({POLICY: f"{BLOCK}exclude: [src/vendr/]", "src/vendor/a": ""}, {}, "mean `src/vendor/`"),
        ({".mcss-gate-baseline.yaml": "["}, {}, "mcss-gate baseline"),
        ({}, {"MCSS_GATE_KEYRING": ""}, "watermarks: ci"),
        ({".pre-commit-config.yaml": json.dumps(CONFIG)}, {}, "--hook-type prepare-commit-msg"),
        ({".git/hooks/pre-push": "mcss-gate hook --stage pre-push"}, {}, "chmod +x"),
        (
            {"lefthook.yml": "pre-commit:\n  jobs:\n  - run: mcss-gate hook\n"},
            {},
            "lefthook install",
        ),
        ({"../store/receipts.sqlite": "garbage" * 99}, {}, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_fault_is_one_entry(repo, store, files, env, said):
    repo.stage(files)
    [fault] = doctor(repo, env=env)
    assert said in fault


def test_an_old_git(repo, tmp_path):
    repo.write({"../bin/git": "#!/bin/sh\necho git version 2.20.1\n"})
    (tmp_path / "bin/git").chmod(0o755)
    [fault] = doctor(repo, env={"PATH": str(tmp_path / "bin")})
    assert "2.20.1" in fault
    assert "2.31" in fault


def test_hooks_count_once_the_framework_has_installed_them(repo):
    repo.commit({".pre-commit-config.yaml": json.dumps(CONFIG)})
    run("pre-commit", "install", "--hook-type", "prepare-commit-msg", cwd=repo.path)
    assert doctor(repo) == []
    repo.git("config", "core.hooksPath", "elsewhere")
    assert len(doctor(repo)) == 1


def test_agents_that_cannot_record_and_their_latest_trouble(keyless, own_home):  # noqa: F811
    keyless.gate("agent", "install", "claude")
    keyless.gate("agent", "hook", "claude", stdin="nonsense")
    assert any("not a JSON object" in each for each in doctor(keyless, state="warning"))
    (own_home / ".local/share/mcss-gate/bin/mcss-gate").write_text("#!/bin/sh\nexec /gone/python\n")
    file = keyless.path / ".claude/settings.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"disableAllHooks": True}))
    disabled, cannot_start = doctor(keyless)
    assert "disableAllHooks" in disabled
    assert "cannot start" in cannot_start


def test_a_service_that_refuses(repo, store):
    with http_stub(lambda: (401, b'{"detail": "this token is revoked"}')) as (url, _):
        [fault] = doctor(repo, "--service", url, env={"MCSS_GATE_TOKEN": "t"})
    assert "revoked" in fault


def test_bash_completes_commands_options_and_choices():
    script = f"""eval "$({GATE} completion bash)"
    try() {{ COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _shtab_mcss_gate; echo "${{COMPREPLY[@]}}"; }}
    try mcss-gate doc; try mcss-gate scan --sta; try mcss-gate agent install cod"""
    assert run("bash", "-c", script).stdout.split() == ["doctor", "--staged", "codex"]


def test_it_sees_hooks_that_husky_runs(repo):
    repo.write({".husky/pre-commit": "mcss-gate hook\n"})
    assert "npx husky" in repo.gate("doctor").stdout
    repo.write({".husky/_/pre-commit": '#!/bin/sh\nsh -e "$(dirname "$0")/../pre-commit"\n'})
    (repo.path / ".husky/_/pre-commit").chmod(0o755)
    repo.git("config", "core.hooksPath", ".husky/_")
    assert "pre-commit is installed" in repo.gate("doctor").stdout
