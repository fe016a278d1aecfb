"""Set up from an isolated install, whose folder is on no PATH."""

import json
import os
import sys

import pytest

from tests.notes.team import MODEL, RETRY
from tests.notes.test_sending import job_of
from tests.setup.test_setup import WORKFLOW, set_up
from tests.support import GATE, PROJECT, run
from tests.test_docs import blocks

pytestmark = pytest.mark.integration
URL = "git+https://github.com/OWNER/mcss-gate"


@pytest.fixture
def sh(ann, home, tmp_path):
    """A shell that has the installers, and no mcss-gate."""
    (tools := tmp_path / "tools").mkdir()
    for name in ("pipx", "uv"):
        (tools / name).symlink_to(GATE.with_name(name))
    env = ann.env | {"PATH": f"{tools}:{os.defpath}", "XDG_CONFIG_HOME": str(home / "config")}
    env |= {"XDG_DATA_HOME": str(tmp_path / "data"), "XDG_CACHE_HOME": str(home / "packages")}
    env |= {"UV_PYTHON": sys.executable, "AGENT": "claude"}
    env |= dict.fromkeys(("PIPX_BIN_DIR", "UV_TOOL_BIN_DIR"), str(tmp_path / "bin"))

    def must(script, stdin=""):
        done = run("sh", "-ec", script, cwd=ann.path, env=env, stdin=stdin)
        assert done.returncode == 0, done.text
        return done.stdout

    return must


def assert_a_write_is_noted(team, ann, sh):
    ann.write({"retry.ts": RETRY})
    [entry] = json.loads(ann.read(".claude/settings.json"))["hooks"]["PostToolUse"]
    event = {"hook_event_name": "PostToolUse", "cwd": str(ann.path), "permission_mode": "default"}
    event |= {"session_id": "s", "model": MODEL, "tool_name": "Write"}
    event |= {"tool_input": {"file_path": "retry.ts", "content": RETRY}}
    sh(entry["hooks"][0]["command"], json.dumps(event))
    sh("git add --all; git commit -m Retry; git push origin HEAD:topic")
    assert ann.git("log", "-1", "--format=%B") == f"Retry\n\nAssisted-by: claude:{MODEL}"
    assert team.noted() == [ann.git("rev-parse", "HEAD")]


@pytest.mark.parametrize(
    ("installer", "is_wheel"), [("pipx", True), ("uv tool", True), ("uv tool", False)]
)
def test_from_a_wheel_or_a_git_url(team, ann, sh, published, installer, is_wheel):
    source = f"git+{published.path.as_uri()}"
    if is_wheel:
        sh(f"uv build --wheel --out-dir ../dist '{published.path}'")
        source = "../dist/*.whl"
    sh(f"{installer} install {source}; ../bin/mcss-gate setup")
    assert_a_write_is_noted(team, ann, sh)


@pytest.mark.parametrize("recipe", ["container", "cloud"])
def test_the_manuals_recipes(team, ann, sh, published, recipe):
    [container], [cloud] = blocks("setup.md", "json"), job_of("setup.md", "copilot-setup-steps")
    script = cloud if recipe == "cloud" else json.loads(container)["postCreateCommand"]
    sh(script.replace(URL, f"git+{published.path.as_uri()}"))
    assert_a_write_is_noted(team, ann, sh)


def test_the_workflows_fit_their_hosts_schemas(ann):
    set_up(ann, "--service", "https://gate.example.com")
    (ann.path / WORKFLOW).rename(ann.path / "github.yml")
    ann.write({".gitlab-ci.yml": "{}"})
    set_up(ann)
    for schema, file in (
        ("github-workflows", "github.yml"),
        ("gitlab-ci", ".gitlab/mcss-gate.yml"),
    ):
        done = run("check-jsonschema", "--builtin-schema", schema, ann.path / file, cwd=PROJECT)
        assert done.returncode == 0, done.text
