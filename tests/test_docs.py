"""The manual's commands are run, its examples are parsed, and its links lead somewhere."""

import json
import re
import socket
import sys

import pytest
import yaml
from pre_commit.clientlib import load_config

from mcss_gate import parse_keyring
from mcss_gate.config.policy_file import parse_policy
from tests.gateway.proxy import CALLBACK
from tests.support import APPS, BLOCK, PLAIN, PROJECT, Repo, marked, run

PAGES = {page.name: page for page in (PROJECT / "README.md", *PROJECT.glob("docs/*.md"))}


def blocks(name, language, runnable=True):
    pattern = rf"(?s)(<!-- not run: [^\n]*\n)?```{language}\n(.*?)```"
    found = re.findall(pattern, PAGES[name].read_text("utf-8"))
    return [text for excuse, text in found if bool(excuse) != runnable]


@pytest.fixture
def project(tmp_path):
    repo = Repo(tmp_path / "project")
    repo.commit({".gitignore": "clones/\n", "answer.md": f"Here:\n```python\n{APPS[1]}```\n"})
    repo.git("remote", "add", "--fetch", "origin", repo.clone(tmp_path / "origin", "--bare").path)
    repo.commit({"app.py": PLAIN, "organisation.yaml": BLOCK.replace("block", "warn")})
    Repo(repo.path / "clones/shop").commit({"a.py": marked()})
    repo.write({"repositories.txt": (repo.path / "clones/shop").as_uri()})
    return repo


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.integration] * (name == "service.md"))  # for curl
        for name in sorted(PAGES)
        if blocks(name, "sh")
    ],
)
@pytest.mark.integration
def test_the_commands_of_a_page_run_in_order(project, store, name):
    script = "".join(blocks(name, "sh"))
    script = re.sub(r"(?m)^(.*?) +# exits (\d)$", r"s=0; \1 || s=$?; test $s = \2", script)
    script = re.sub(r"(?m)&$", '& trap "kill $!" EXIT', script)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        script = script.replace("8000", str(spare.getsockname()[1]))
    fresh = {"MCSS_GATE_KEYRING": "", "XDG_CONFIG_HOME": str(project.path.parent / "config")}
    env = {"no_proxy": "127.0.0.1", "HOME": str(project.path.parent)} | (
        fresh if name == "getting-started.md" else {}
    )
    done = run("sh", "-exc", script, cwd=project.path, env=env)
    assert done.returncode == 0, done.text


@pytest.mark.parametrize(
    ("name", "said"), [("marking.md", "acme gpt4"), ("receipts.md", r"^[1-9]")]
)
def test_the_library_examples_run(project, store, name, said):
    [example] = blocks(name, "python")
    assert re.search(said, run(sys.executable, "-c", example, cwd=project.path).stdout)


@pytest.mark.integration
def test_the_benchmarks_and_make_targets_that_are_named_exist():
    text = "".join(block for name in PAGES for block in blocks(name, "sh", runnable=False))
    modules = set(re.findall(r"python -m (benchmarks\.\w+)", text))
    assert len(modules) >= 7
    for module in modules:
        assert run(sys.executable, "-m", module, "--help", cwd=PROJECT).returncode == 0
    for target in re.findall(r"(?m)^make ([\w-]+)", text):
        assert run("make", "--dry-run", target, cwd=PROJECT).returncode == 0


def test_every_yaml_example_is_valid(tmp_path, monkeypatch):
    for number, name in enumerate(("ACME_KEY", "ACME_OLD_KEY", "GLOBEX_KEY"), 1):
        monkeypatch.setenv(name, str(number) * 64)
    ids = {hook["id"] for hook in yaml.safe_load((PROJECT / ".pre-commit-hooks.yaml").read_text())}
    inputs = yaml.safe_load((PROJECT / "action.yml").read_text())["inputs"]
    for text in (block for name in PAGES for block in blocks(name, "yaml")):
        data = yaml.safe_load(text)
        if "repos" in data:
            (tmp_path / "config").write_text(json.dumps(data))
            assert {
                h["id"] for h in load_config(str(tmp_path / "config"))["repos"][0]["hooks"]
            } <= ids
        elif "litellm_settings" in data:
            assert data["litellm_settings"]["callbacks"] == [CALLBACK]
        elif "jobs" in data:
            assert (
                next(iter(data["jobs"].values()))["steps"][-1].get("with", {}).keys()
                <= inputs.keys()
            )
        else:
            assert (parse_keyring if "providers" in data else parse_policy)(text)


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    for path, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        target = PAGES[name].parent / (path or name)
        assert target.exists(), path
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert heading in {title.lower().replace(" ", "-") for title in titles}
