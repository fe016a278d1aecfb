import io
import shutil

import pytest

from tests.audit.conftest import AWKWARD, audit
from tests.receipts.samples import AGENTS
from tests.support import POLICY, Repo, marked

pytestmark = pytest.mark.integration

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def test_the_page_filters_shows_names_as_text_and_asks_for_nothing(awkward_audit):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, events = browser.new_page(), []
        for name in ("dialog", "pageerror", "console", "request"):
            page.on(name, lambda _, name=name: events.append(name))
        page.goto((awkward_audit / "audit.html").as_uri())

        assert "1 not read at all and 1 only in part" in page.locator("#actions").inner_text()
        assert set(AWKWARD[:3]) < set(page.locator("#findings code").all_inner_texts())
        assert page.locator("img, b").count() == 0
        assert page.locator("#names .bar").count() == 6
        assert page.locator("#coverage tr", has_text="Too small").inner_text().split()[-2] == "1"
        assert page.locator("#unscanned td:first-child").all_inner_texts() == [
            "clones/tools",
            "missing",
        ]

        shown = page.locator("tr.finding:visible")
        page.get_by_role("searchbox").fill("<IMG shop")
        assert (shown.count(), page.locator("output").inner_text()) == (1, "1 of 6")
        page.get_by_role("searchbox").fill("")
        page.get_by_label("Licence").select_option("Apache-2.0")
        assert shown.locator("td:first-child").all_inner_texts() == ["clones/tools"]
        assert events == ["request"]


def test_the_kinds_stand_side_by_side_with_their_shares(repo, store, tmp_path):
    from playwright.sync_api import sync_playwright

    repo.gate("record", "-", "--model", "m1", stdin=AGENTS)
    for month, files, message in [
        (1, {"a.py": AGENTS}, "Add\n\nAssisted-by: codex:m2"),
        (2, {"b.py": "x = 1\n" * 45}, "Add"),
    ]:
        repo.commit(files, message, {"GIT_COMMITTER_DATE": f"2099-0{month}-09T00:00:00Z"})
    audit(tmp_path, "repo", "--declared")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page()
        page.goto((tmp_path / "out/audit.html").as_uri())
        assert page.locator("#evidence strong").all_inner_texts() == ["0.0%", "25.0%"]
        assert "from 0.0% to 25.0%" in page.locator("#range").inner_text()
        assert page.locator("#names .bar span:not(.accent)").all_inner_texts()[2::3] == ["m1", "m2"]
        assert page.locator("#periods td.declared > span").all_inner_texts() == ["100.0%", "0.0%"]


def test_the_summary_fits_one_sheet_and_the_page_a_phone_and_a_keyboard(store, tmp_path):
    from playwright.sync_api import sync_playwright
    from pypdf import PdfReader

    policy = "version: 2\ndefault: block\nexclude: [own/]\nthreshold: 30\n"
    for number in range(5):
        repo = Repo(tmp_path / f"clones/{'a-long-name-' * 6}{number}")
        repo.gate("record", "-", "--model", "m1", stdin=AGENTS)
        repo.commit({POLICY: policy, "own/a.py": "x = 1\n", "a.py": AGENTS, "bad.py": "def ("})
        files = {f"{'deep/' * 30}{name}": "x = 1\n" for name in ("a.py", "a.ts", "a.go", "a.md")}
        repo.commit(files | {"b.py": marked()}, f"Add\n\nAssisted-by: codex:{'m' * 150}{number}")
    audit(tmp_path, "clones", "--declared")
    audit(tmp_path, "clones", "missing", "--declared", "--history", "--compare", "out/audit.json")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 360, "height": 700})
        page.goto((tmp_path / "out/audit.html").as_uri())
        first, second, *_ = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
        assert "not legal advice" in " ".join(first.extract_text().split())
        assert second.extract_text().startswith("Where the lines are")
        page.locator("summary").first.focus()
        page.keyboard.press("Enter")
        assert page.locator("details[open] tbody tr").first.is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
