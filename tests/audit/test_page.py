import shutil

import pytest

from tests.audit.conftest import AWKWARD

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

        assert page.locator("#totals dd").all_inner_texts()[:3] == ["3", "2", "6"]
        assert set(AWKWARD[:3]) < set(page.locator("#findings code").all_inner_texts())
        assert page.locator("img, b").count() == 0
        assert page.locator(".bar rect").count() == 4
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
