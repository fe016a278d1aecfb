"""The policy and the CI workflow that `setup` writes, and what `doctor` says of the workflow."""

import json
from types import SimpleNamespace

import pytest
import yaml

from mcss_gate.config.policy_file import parse_policy
from mcss_gate.doctor import workflow
from mcss_gate.git.repository import Repository
from mcss_gate.setup.plan import Plan
from mcss_gate.setup.project import plan_project
from mcss_gate.workflows import source
from tests.support import GATE, KEYRING_TEXT, POLICY, Repo, run

WORKFLOW, MAIN, JOB = ".github/workflows/mcss-gate.yml", ".gitlab-ci.yml", ".gitlab/mcss-gate.yml"
GITHUB, GITLAB = "git@github.com:acme/shop.git", "https://gitlab.example.com/acme/shop.git"
COMMIT, SERVICE = "c" * 40, "https://gate.example.com"
TESTS = "tests: {script: make test}\n"
IN_REQUESTS = "rules: [{if: '$CI_PIPELINE_SOURCE == \"merge_request_event\"'}]"
INCLUDE = f"include: [{JOB}]\n"


class Project(Repo):
    """Its remotes are never contacted."""

    def set_up(self, url=None, files=None, service=None, may_edit=True):
        """Carry out the plan, and return what it leaves to the user."""
        if url:
            self.git("remote", "add", "origin", url)
        self.write(files or {})
        with Repository(self.path) as repository:
            plan_project(repository, service, may_edit, plan := Plan())
        self.written = {str(each.path.relative_to(self.path)): each.data for each in plan.files}
        self.write(self.written)
        return "\n".join(plan.left)

    def load(self, name):
        return yaml.safe_load((self.path / name).read_text())

    def problems(self):
        policy = parse_policy((self.path / POLICY).read_text())
        with Repository(self.path) as repository:
            checks = workflow.checks(repository, policy, None)
        return "\n".join(f"{each.state}: {each.text}" for each in checks if each.state != "ok")


@pytest.fixture
def install(monkeypatch):
    """Set what pip has recorded of this mcss-gate."""

    def install(**record):
        distribution = SimpleNamespace(read_text=lambda _: json.dumps(record))
        monkeypatch.setattr(source.metadata, "distribution", lambda _: distribution)

    return install


@pytest.fixture
def project(tmp_path, monkeypatch, install):
    monkeypatch.setenv("MCSS_GATE_KEYRING", "")
    install(url="https://github.com/acme/gate.git", vcs_info={"commit_id": COMMIT})
    return Project(tmp_path / "project")


def test_without_a_keyring_watermarks_are_off_and_nothing_is_left(project):
    assert project.set_up(GITHUB) == project.problems() == ""
    policy = {"version": 2, "default": "require-disclosure", "notes": "push", "watermarks": False}
    assert project.load(POLICY) == policy
    scan, keep = project.load(WORKFLOW)["jobs"].values()
    assert scan["steps"][-1] == {"uses": f"acme/gate@{COMMIT}"}
    assert keep["permissions"] == {"contents": "write", "pull-requests": "read"}
    assert project.load(WORKFLOW)[True]["push"] == {"branches": ["main"]}
    assert (project.set_up(), project.written) == ("", {})


def test_with_a_keyring_only_ci_needs_it_and_no_key_is_written(project, monkeypatch):
    monkeypatch.setenv("MCSS_GATE_KEYRING", KEYRING_TEXT)
    assert "the secret MCSS_GATE_KEYRING" in project.set_up(GITHUB)
    assert project.load(POLICY).items() >= {"watermarks": "ci", "min_version": "1.3"}.items()
    scan, keep = project.load(WORKFLOW)["jobs"].values()
    assert scan["steps"][-1]["with"] == {"keyring": "${{ secrets.MCSS_GATE_KEYRING }}"}
    assert keep["steps"][-1]["with"] == {"task": "keep-notes"}


@pytest.mark.parametrize(
    ("url", "file", "written"),
    [
        ("https://bitbucket.org/acme/shop.git", ".github/workflows/old.yml", None),
        ("git@ssh.dev.azure.com:v3/acme/shop/shop", ".github/CODEOWNERS", None),
        ("https://tfs.example.com/acme/_git/shop", ".github/CODEOWNERS", None),
        ("ssh://dev@review.example.com:29418/shop", ".github/CODEOWNERS", None),
        ("https://git.example.com/acme/shop", ".github/copilot-instructions.md", None),
        ("https://git.example.com/acme/github-tools", "README", None),
        ("https://gitea.example.com/acme/shop", "README", ".gitea/workflows/mcss-gate.yml"),
        ("https://gitea.example.com/acme/shop", ".github/workflows/test.yml", WORKFLOW),
        ("https://git.example.com/a/b", ".gitea/workflows/t.yml", ".gitea/workflows/mcss-gate.yml"),
        ("https://codeberg.org/acme/shop", "README", ".forgejo/workflows/mcss-gate.yml"),
        ("git@github-work:acme/shop", ".gitlab-ci.yml", WORKFLOW),
    ],
)
def test_a_workflow_goes_where_the_host_reads_it(project, url, file, written):
    left = project.set_up(url, {file: ""})
    assert project.written.keys() - {POLICY} == ({written} - {None})
    assert bool(project.problems()) == (written is None)
    assert written or "scan --range" in left


def test_a_new_gitea_folder_hides_the_workflow(project):
    project.set_up("https://gitea.example.com/acme/shop", {".github/workflows/test.yml": ""})
    assert f"uses: https://github.com/acme/gate@{COMMIT}" in project.written[WORKFLOW].decode()
    project.write({".gitea/workflows/test.yml": ""})
    assert f"fault: Gitea does not run {WORKFLOW}" in project.problems()


def test_a_workflow_that_only_installs_the_gate_does_not_count(project):
    steps = "jobs: {a: {steps: [{run: pipx install mcss-gate && mcss-gate setup}]}}"
    project.set_up(GITHUB, {".github/workflows/copilot-setup-steps.yml": steps})
    assert WORKFLOW in project.written


@pytest.mark.parametrize("url", [None, "https://gitlab.com/acme/gate"])
def test_setup_and_doctor_both_name_a_placeholder(project, install, url):
    install(**{"url": url, "vcs_info": {"commit_id": COMMIT}} if url else {})
    assert "placeholder OWNER" in project.set_up(GITHUB)
    assert project.problems().startswith(f"fault: {WORKFLOW} cannot run")


def test_a_local_source_counts_once_it_holds_the_action_and_is_pushed(project, install, tmp_path):
    clone = Repo(tmp_path / "tools")
    clone.git("remote", "add", "origin", "https://user:secret@github.com/acme/tools.git")
    clone.commit({"gate/README": ""})
    install(url=(clone.path / "gate").as_uri(), dir_info={})
    assert source.public_source() == source.Source()
    commit = clone.commit({"gate/action.yml": "name: mcss-gate\n"})
    assert "never pushed" in project.set_up(GITHUB)
    assert "never pushed" in project.problems()
    assert f"uses: acme/tools/gate@{commit}\n" in project.written[WORKFLOW].decode()
    clone.git("update-ref", "refs/remotes/origin/main", commit)
    assert project.problems() == ""


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("acme/gate@", "acme/shop@", "does not hold the Action"),
        ("jobs:", "jobs: [", "not valid YAML"),
        ("watermarks: off", "watermarks: ci", "gives the gate no keyring"),
        ("watermarks: off", f"watermarks: off\nservice: {SERVICE}", None),
    ],
)
def test_doctor_notices_a_workflow_that_no_longer_fits(project, old, new, problem):
    project.set_up(GITHUB)
    project.write({name: text.decode().replace(old, new) for name, text in project.written.items()})
    assert (problem or "not connected") in project.set_up()
    assert not problem or problem in project.problems()


@pytest.mark.parametrize(("url", "file"), [(GITHUB, WORKFLOW), (GITLAB, MAIN)])
def test_a_service_is_connected_or_said_to_be_unconnected(project, url, file):
    project.set_up(url)
    assert "is not connected" in project.set_up(service=SERVICE, may_edit=False)
    assert "not connected" not in project.set_up(files={file: None}, service=SERVICE)
    assert SERVICE in project.written[file].decode()


@pytest.mark.parametrize(
    ("files", "in_requests"),
    [
        ({MAIN: TESTS}, False),
        ({MAIN: f"tests: {{script: x, {IN_REQUESTS}}}"}, True),
        ({MAIN: "tests: {script: x, only: [merge_requests]}"}, True),
        ({MAIN: f"workflow: {{{IN_REQUESTS}}}\n{TESTS}"}, True),
        ({MAIN: f"workflow: {{rules: [{{if: $CI_COMMIT_BRANCH}}]}}\n{TESTS}"}, False),
        ({MAIN: "t: {rules: [{if: $CI_MERGE_REQUEST_IID, when: never}, {when: always}]}"}, False),
        ({MAIN: "t: {rules: [{if: '$CI_PIPELINE_SOURCE =~ /^merge/ && ($A || !$B)'}]}"}, True),
        ({MAIN: f".unused: {{{IN_REQUESTS}}}\n{TESTS}"}, False),
        ({MAIN: f".base: {{{IN_REQUESTS}}}\nt: {{extends: .base}}"}, True),
        ({MAIN: f".base: &base {{{IN_REQUESTS}}}\nt: {{<<: *base}}"}, True),
        ({MAIN: f".base: {{{IN_REQUESTS}}}\nt: {{rules: [!reference [.base, rules]]}}"}, True),
        ({MAIN: "include: /ci/*.yml", "ci/a.yml": f"t: {{{IN_REQUESTS}}}"}, True),
        ({MAIN: f"{TESTS}docs: {{rules: [{{if: $CI_MERGE_REQUEST_ID, changes: [d]}}]}}"}, False),
        ({MAIN: "include: [{project: acme/ci, file: a.yml}]"}, False),
    ],
)
def test_on_gitlab_the_job_runs_in_the_pipelines_that_the_project_has(project, files, in_requests):
    assert f"include: [{JOB}]" in project.set_up(GITLAB, files)
    assert project.written.keys() == {POLICY, JOB}
    [rule] = project.load(JOB)["mcss-gate"]["rules"]
    assert ("merge_request_event" in rule["if"]) == in_requests
    assert project.problems().count("fault") == 1


def test_on_gitlab_the_job_fits_the_stages_and_takes_no_defaults_but_tags(project):
    config = f"stages: [.pre, check]\ndefault: {{tags: [big], before_script: [npm ci]}}\n{TESTS}"
    project.set_up(GITLAB, {MAIN: config})
    job = project.load(JOB)["mcss-gate"]
    assert (job["stage"], job["inherit"]) == ("check", {"default": ["tags"]})
    project.write({MAIN: INCLUDE + config})
    assert project.problems() == ""
    project.write({MAIN: INCLUDE + TESTS})
    assert "refuses the whole pipeline" in project.problems()


def test_doctor_notices_a_gitlab_job_in_the_wrong_kind_of_pipeline(project):
    old_job = f"mcss-gate: {{script: [mcss-gate scan], {IN_REQUESTS}}}"
    project.set_up(GITLAB, {MAIN: INCLUDE + TESTS, JOB: old_job})
    assert "no longer stop a merge" in project.problems()
    project.write({MAIN: f"{INCLUDE}t: {{{IN_REQUESTS}}}", JOB: "g: {script: mcss-gate scan}"})
    assert "runs only in branch pipelines" in project.problems()


def test_tests_that_are_added_to_a_first_gitlab_pipeline_run_beside_the_gate(project):
    project.set_up(GITLAB)
    project.write({MAIN: project.written[MAIN].decode() + TESTS})
    assert project.problems() == ""


@pytest.mark.integration
@pytest.mark.parametrize("path", ["acme/shop", "guest/shop"])
@pytest.mark.parametrize("pipeline", ["branch", "merge request"])
def test_the_gitlab_job_judges_by_the_target_projects_policy(project, tmp_path, path, pipeline):
    project.set_up(GITLAB, {MAIN: TESTS})
    project.commit({})
    project.clone(tmp_path / "guest/shop.git", "--bare")
    project.commit({POLICY: "version: 2\nwatermarks: off\ndefault: block\n"})
    project.clone(tmp_path / "acme/shop.git", "--bare")
    project.commit({"a.js": "let a = 1\n"}, "Add\n\nAssisted-by: claude:claude-opus-4-5")
    project.git("push", tmp_path / f"{path}.git", "HEAD:refs/heads/topic")
    checkout = Repo(tmp_path / f"{path}.git", init=False).clone(tmp_path / "job", "-b", "topic")
    variables = {"SERVER_URL": tmp_path, "PROJECT_PATH": path, "PROJECT_URL": tmp_path / path}
    variables |= {"DEFAULT_BRANCH": "main"}
    if pipeline == "merge request":
        variables |= {"MERGE_REQUEST_PROJECT_URL": tmp_path / "acme/shop"}
        variables |= {"MERGE_REQUEST_TARGET_BRANCH_NAME": "main", "DEFAULT_BRANCH": "other"}
    script = "\n".join(project.load(JOB)["mcss-gate"]["script"])
    env = {f"CI_{name}": str(value) for name, value in variables.items()}
    done = run("sh", "-ec", script, cwd=checkout.path, env=env)
    assert (done.returncode, "Blocked" in done.text) == (1, True), done.text


@pytest.mark.integration
@pytest.mark.parametrize(
    ("url", "files", "name", "schema"),
    [
        (GITHUB, {}, WORKFLOW, "github-workflows"),
        (GITLAB, {}, MAIN, "gitlab-ci"),
        (GITLAB, {MAIN: TESTS}, JOB, "gitlab-ci"),
    ],
)
def test_what_is_written_passes_the_hosts_schema(project, url, files, name, schema):
    project.set_up(url, files, SERVICE)
    done = run(GATE.with_name("check-jsonschema"), "--builtin-schema", schema, project.path / name)
    assert done.returncode == 0, done.text


def test_init_writes_the_workflow_for_a_remote_that_came_later(project):
    assert "init --workflow" in project.set_up()
    project.git("remote", "add", "origin", GITHUB)
    assert WORKFLOW in project.gate("init", "--workflow").stdout
    assert "mcss-gate" in project.load(WORKFLOW)["jobs"]
