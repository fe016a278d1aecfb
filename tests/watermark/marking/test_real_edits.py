"""The benchmark of real edits on a made-up history, and a mark that such edits have worn."""

import subprocess

import pytest

from benchmarks import histories, real_edits
from benchmarks.common import MODEL, seeded_keyring
from mcss_gate import detect, embed
from tests.support import KEYRING_2

OLD = "".join(
    f"def read_{n}(shop):\n    order = shop.order({n})\n    price = shop.price_{n}(order)\n"
    f"    shop.log_{n}(price)\n    shop.close()\n    shop.save()\n\n\n"
    for n in range(12)
)


def with_step(source, *lines):
    return source.replace("    shop.save()\n", "".join(f"    {each}\n" for each in lines))


def commit(folder, year, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    date = f"{year}-01-01T00:00:00Z"
    identity = ("-c", "user.name=A", "-c", "user.email=a@example.com")
    for command in (("init", "-q"), ("add", "."), (*identity, "commit", "-qm", "Edit")):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("GIT_COMMITTER_DATE", date)
            subprocess.run(["git", *command], cwd=folder, check=True)


def test_a_history_gives_the_files_that_were_edited_and_mostly_kept(tmp_path, capsys):
    new = with_step(OLD, "shop.save(price)")
    commit(tmp_path, 2020, dict.fromkeys(("edited.py", "same.py", "rewritten.py"), OLD))
    with pytest.raises(SystemExit, match="less than a year"):
        list(histories.edited_files(tmp_path))
    commit(tmp_path, 2022, {"edited.py": new, "rewritten.py": "x = 1\n", "added.py": OLD})
    [history] = histories.edited_files(tmp_path)
    assert history == ("edited.py", OLD, new, pytest.approx(5 / 6))
    real_edits.report(real_edits.follow(("shop", history)))
    assert "| shop | 1 |" + " 100% of 1 |" * 4 in capsys.readouterr().out


def test_only_the_fairer_merge_carries_the_renames():
    marked = embed(OLD, KEYRING_2, MODEL, style="pep8").source
    new = with_step(OLD, "shop.save(price)")
    assert histories.merged(marked, OLD, new).count("shop.save(price)") == 12
    carried = histories.merged_with_renames(marked, OLD, new)
    assert "shop.save(price)" not in carried
    assert "shop.save()" not in carried
    assert detect(carried, KEYRING_2)


@pytest.mark.parametrize("style", ["pep8", "full"])
def test_new_names_scattered_through_a_mark_cost_little(style):
    keyring = seeded_keyring("scattered")
    marked = embed(OLD, keyring, MODEL, style=style)
    added = [f"{name} = shop.{name}()" for name in ("tax", "fee", "tip")]
    [found] = detect(with_step(marked.source, *added, "shop.save(tax, fee, tip)"), keyring)
    assert found.evidence_bits > 0.8 * marked.evidence_bits
