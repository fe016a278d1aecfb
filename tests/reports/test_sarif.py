"""Microsoft's validator, with the standard's rules and with GitHub's."""

import pytest

from tests.support import AWKWARD_NAMES, BLOCK, POLICY, PROJECT, marked, run, snippets

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("rules", [[], ["--rule-kind", "Gh"]])
def test_the_validator_finds_no_error(repo, tmp_path, rules):
    [validator] = (PROJECT / ".tools/node_modules/@microsoft").glob("*/Sarif.Multitool")
    validator.chmod(0o755)

    def complaints(file):
        done = run(
            validator, "validate", file, *rules, env={"DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"}
        )
        assert "Analysis completed" in done.text, done.text
        return [line for line in done.text.splitlines() if ": error " in line]

    repo.commit({POLICY: f"{BLOCK}declared: warn\n"})
    repo.gate("scan", "--report", "sarif=../clean.sarif")
    files = dict.fromkeys([*AWKWARD_NAMES, "deep/{0}[a](1).py"], marked()) | {"bad.py": b"\xff"}
    files |= {f"part{number}.py": text for number, text in enumerate(snippets())}
    repo.commit(files, "Add\n\nAssisted-by: a {tool}")
    repo.gate("scan", "--range", "HEAD~..HEAD", "--report", "sarif=../full.sarif")
    for name in ("clean.sarif", "full.sarif"):
        assert complaints(tmp_path / name) == []
    broken = tmp_path / "broken.sarif"
    broken.write_text((tmp_path / "full.sarif").read_text().replace('"locations"', '"places"'))
    assert complaints(broken)
