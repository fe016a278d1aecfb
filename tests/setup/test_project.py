"""The policy and the CI workflow that `setup` writes."""

import yaml

from tests.support import KEYRING_TEXT, POLICY

WORKFLOW = ".github/workflows/mcss-gate.yml"


def set_up(clone, *options, **how):
    done = clone.gate("setup", *options, **how)
    assert done.returncode == 0, done.text
    return done.text


def test_without_a_keyring_watermarks_are_off(ann):
    set_up(ann)
    policy = {"version": 2, "default": "require-disclosure", "notes": "push", "watermarks": False}
    assert yaml.safe_load(ann.read(POLICY)) == policy


def test_with_a_keyring_watermarks_are_on_and_no_key_is_written(ann, tmp_path):
    (tmp_path / "keys.yaml").write_text(KEYRING_TEXT)
    assert "the secret MCSS_GATE_KEYRING" in set_up(
        ann, env={"MCSS_GATE_KEYRING": str(tmp_path / "keys.yaml")}
    )
    assert yaml.safe_load(ann.read(POLICY))["watermarks"] is True
    [job] = yaml.safe_load(ann.read(WORKFLOW))["jobs"].values()
    assert job["steps"][-1]["with"] == {"keyring": "${{ secrets.MCSS_GATE_KEYRING }}"}


def test_on_gitlab_a_pipeline_is_added_to_and_not_replaced(ann):
    ann.commit({".gitlab-ci.yml": "build: {script: make}\n", ".github/CODEOWNERS": None})
    assert "include: [.gitlab/mcss-gate.yml]" in set_up(ann)
    assert ann.read(".gitlab-ci.yml") == "build: {script: make}\n"
    assert (
        "notes fetch" in yaml.safe_load(ann.read(".gitlab/mcss-gate.yml"))["mcss-gate"]["script"][1]
    )
