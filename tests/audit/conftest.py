import json

import pytest

from tests.support import APPS, KEYRING_TEXT, Repo, gate, marked

AWKWARD = ["=cmd|' calc'!A0.py", "<img src=x onerror=alert(1)>.py", "a;@SUM(1).py", "new\nline.py"]


def audit(folder, *arguments, **how):
    done = gate("audit", *arguments, "--output", "out", cwd=folder, **how)
    done.report = json.loads((folder / "out/audit.json").read_text())
    assert done.returncode == ["pass", "blocked", "incomplete"].index(done.report["outcome"])
    return done


def places(report):
    return [(finding["repository"], finding["path"]) for finding in report["findings"]]


@pytest.fixture(scope="session")
def awkward_audit(tmp_path_factory):
    """The folder of an audit in which every name tries to be something other than text."""
    folder = tmp_path_factory.mktemp("awkward")
    keyring = KEYRING_TEXT.replace("Acme Coder", "</script><script>alert(2)</script>")
    (folder / "keys").write_text(keyring.replace("Proprietary", '"+1+1"'))
    Repo(folder / "clones/<b>shop").commit(dict.fromkeys([*AWKWARD, "caf\udce9.py"], marked()))
    Repo(folder / "clones/tools").commit(
        {"x.py": marked(1, "gx1"), "big.py": APPS[2], "tiny.py": "x = 1\n", "bad.py": b"\xff"}
    )
    audit(folder, "clones", "missing", "--history", "--keyring", "keys")
    return folder / "out"
