import json

import pytest

from mcss_gate.audit.lists import read_list
from mcss_gate.errors import ConfigError
from tests.support import gate, marked

A, B = "https://github.com/acme/billing", "https://github.com/acme/web.site"
TABBED = 'acme/billing\t"Bills, see https://a.example/b\tprivate\t2024-01-02T03:04:05Z\n'
TABBED += "acme/web.site\t\tpublic, fork\t2024-01-02T03:04:05Z\n"
TABLE = (
    "\nShowing 2 of 2 repositories in @acme\n\nNAME           DESCRIPTION  INFO     UPDATED\n"
    "\x1b[1macme/billing\x1b[0m   Bills, a...  private  about 1 day ago\n"
    "acme/web.site               public   about 2 days ago\n"
)


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GH_HOST", raising=False)

    def read(text, encoding="utf-8"):
        (tmp_path / "list").write_bytes(text.encode(encoding))
        return [each.location for each in read_list("list", read.warnings.append)]

    read.warnings = []
    return read


@pytest.mark.parametrize(
    "text",
    [
        f"# ours, all of them\n{A}  # first, of two\n{B}\n",
        f"URL\n{A}\n{B}",
        f'name,url\r\n"Größe, ""x""\nmore",{A}\r\n,\r\nweb,"{B}"\r\n',
        f"sep=;\nOur code, 2024;;\n;;\n#;Repo URL;Homepage\n1;{A};https://a.example/\n2;{B};\n",
        f'Repository\tLink\tNote\nbilling\t{A}\t"open\nweb\t{B}\tx, y\n',
        f"{A},billing,1\r{B},web,2\r",
        f"url, sshUrl\n{A}, git@github.com:acme/billing.git\nurl, sshUrl\n{B}, \n",
        "nameWithOwner,stars\nacme/billing,1\nacme/web.site,2\n",
        TABBED,
        "```csv\nacme/billing;Bills;private;x\nacme/web.site;;public;x\n```\n",
        TABLE,
        json.dumps([{"name": "billing", "url": A}, {"nameWithOwner": "acme/web.site"}], indent=1),
        json.dumps({"url": "https://api.example/x", "clone_url": A})
        + json.dumps([{"name": "web.site", "owner": {"login": "acme"}}]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_form_gives_the_same_repositories(read, text, encoding):
    assert (read(text, encoding), read.warnings) == ([A, B], [])


def test_a_plain_list_may_hold_delimiters_and_words_that_head_columns(read, tmp_path):
    for folder in ("a", "a,b", "repo"):
        (tmp_path / folder).mkdir()
    for lines in (["a,b"], ["repo", "a"], ["https://bot:a,b;c@a.example/x"], ["gone", "acme/x"]):
        assert read("\n".join(lines)) == lines


def test_what_is_left_out_is_said(read):
    assert read(f"Projekt;Adresse\nx;{A}\n") == [A]
    assert read(TABLE.replace("2 of 2", "2 of 40")) == [A, B]
    assert "header" in read.warnings[0]
    assert "add the header `repository,ref`" in read.warnings[1]
    assert "2 of 40" in read.warnings[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"name,url\nx,{A}\ny,\n", "line 3 has no repository in column 2"),
        (f"{A},{B}\n", "columns 1 and 2"),
        (TABLE.replace("web.site", "web..."), "line 6: gh cut the name short"),
        (TABBED + "error\n", "line 3"),
        ('[{"name": "billing"}]', "--json url"),
        ('[{"url": ', "not valid JSON"),
        ("PK\3\4", "save it as CSV"),
    ],
)
def test_a_doubtful_list_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(ConfigError, match=cause):
        read(text)


def test_an_audit_reads_what_gh_lists(repo, tmp_path):
    repo.commit({"a.py": marked()})
    (tmp_path / "list").write_text("acme/repo\t\tpublic\t2024-01-02T03:04:05Z\n")
    (tmp_path / "config").write_text(
        f'[url "{tmp_path.as_uri()}/"]\ninsteadOf = https://git.invalid/acme/\n'
    )
    env = {"GH_HOST": "git.invalid", "GIT_CONFIG_GLOBAL": str(tmp_path / "config")}
    assert gate("audit", "list", "--output=out", cwd=tmp_path, env=env).returncode == 1
    [finding] = json.loads((tmp_path / "out/audit.json").read_text())["findings"]
    assert finding["repository"] == "https://git.invalid/acme/repo"
