"""The real action.yml: under act, and before zizmor and check-jsonschema."""

import json
import re

import pytest

from tests.ci.conftest import EVENTS
from tests.support import ACME_KEY, GATE, KEYRING_TEXT, PROJECT, run

pytestmark = pytest.mark.integration

WORKFLOW = """on: [pull_request, push, merge_group]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - run: git clone --quiet --depth=1 --branch=topic {origin} .
      - id: gate
        uses: acme/mcss-gate@v1
        with:
          keyring: ${{{{ secrets.KEYRING }}}}
      - if: always()
        run: echo "outcome is ${{{{ steps.gate.outputs.outcome }}}}, key is {key}"
"""


@pytest.mark.parametrize("kind", EVENTS)
def test_the_action_blocks_under_act(hub, published, kind):
    name, payload = hub.event(kind)
    (hub.folder / "event.json").write_text(json.dumps(payload))
    workflow = WORKFLOW.format(origin=hub.origin.path.as_uri(), key=ACME_KEY)
    (hub.folder / "gate.yml").write_text(workflow)
    done = run(
        *(GATE.with_name("act"), name, "-W", "../gate.yml", "-e", "../event.json"),
        *("-P", "ubuntu-latest=-self-hosted", "--no-cache-server", "--secret", "KEYRING"),
        *("--artifact-server-addr", "127.0.0.1", "--action-cache-path", hub.folder / "act"),
        *("--local-repository", f"acme/mcss-gate@v1={published.path}", "--action-offline-mode"),
        cwd=hub.checkout.path,
        env={"ACT_DISABLE_VERSION_CHECK": "1", "KEYRING": KEYRING_TEXT, "MCSS_GATE_KEYRING": ""},
    )
    assert done.returncode == 1
    assert "outcome is blocked, key is ***" in done.text, done.text
    assert re.findall(r"::error .*?file=([\w.]+)", done.text) == ["a.py"]
    assert not hub.trace.exists()


def test_the_action_and_the_documented_workflows_pass_their_checkers(tmp_path):
    folder = tmp_path / ".github/workflows"
    folder.mkdir(parents=True)
    pages = (PROJECT / name for name in ("README.md", "docs/hook-and-action.md"))
    blocks = [b for page in pages for b in re.findall(r"(?s)```yaml\n(.*?)```", page.read_text())]
    workflows = [block for block in blocks if "runs-on" in block]
    for number, text in enumerate(workflows):
        (folder / f"{number}.yml").write_text(text)
    assert len(workflows) >= 2
    schema = (GATE.with_name("check-jsonschema"), "--builtin-schema")
    for command in (
        (*schema, "github-actions", PROJECT / "action.yml"),
        (*schema, "github-workflows", *folder.iterdir(), PROJECT / ".github/workflows/checks.yml"),
        (GATE.with_name("zizmor"), "--offline", "--persona=auditor", PROJECT / "action.yml"),
        (GATE.with_name("pre-commit"), "validate-manifest", PROJECT / ".pre-commit-hooks.yaml"),
    ):
        done = run(*command)
        assert done.returncode == 0, done.text
