"""Work that is kept, and kept apart, as people in real browsers meet it."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from engine.case.settings import Settings
from engine.case.writing import write_case
from engine.workspace.study_file import open_study
from tests.browser.driving import free_port, serve
from tests.small_cases import small_case

pytestmark = pytest.mark.blank_maps
FEW = Settings(scenarios=4, unseen_scenarios=4)


@pytest.fixture
def cases(tmp_path):
    """The folder of the server's own case, and the zip of a user's."""
    write_case(replace(small_case(3, settings=FEW), name="Shipped"), tmp_path / "shipped")
    write_case(replace(small_case(4, settings=FEW), name="Hill County"), tmp_path / "hill.zip")
    return tmp_path / "shipped", tmp_path / "hill.zip"


def sidebar(tab):
    return tab.page.get_by_test_id("stSidebar").inner_text()


def budget(tab):
    return re.search(r"\((\d+)%\)", tab.page.get_by_test_id("stSlider").first.inner_text())[1]


def rows(tab):
    return tab.page.locator("[class*=st-key-study-]")


def press(tab, study, button):
    row = rows(tab).filter(has=tab.page.get_by_text(study, exact=True))
    row.get_by_role("button", name=button).first.click()
    return tab.settle()


def test_work_outlasts_a_killed_server_and_no_other_browser_sees_it_without_its_link(open_tab, cases, tmp_path):
    same = {"port": free_port(), "QUAKESPAN_DATA_DIR": str(tmp_path / "data")}
    with serve(cases[0], **same) as address:
        tab = open_tab("region", address=address)
        tab.page.get_by_role("tab", name="Open a case").click()
        tab.settle().upload("A case zip", cases[1]).click("Open this zip").go("Why this bridge")
        tab.page.get_by_text("Never retrofit").last.click()
        tab.settle().go("What-ifs").page.get_by_label("Name", exact=True).fill("Staff")
        tab.page.get_by_label("Your own list").fill("b1, b3")
        tab.click("Keep my list").slide("Budget", 1)
        assert budget(tab.settle()) == "11"
    assert address.process.returncode != 0  # Killed, with no chance to tidy up.

    with serve(cases[0], **same) as address:
        tab.page.reload()
        assert "Staff: 2 bridges" in tab.settle().text and "1 locked out" in tab.text and budget(tab) == "11"
        assert "Open case: Hill County" in sidebar(tab) and "Saved as Hill County" in sidebar(tab)
        assert budget(tab.click("Undo")) == "10"

        stranger = open_tab("share", address=address)
        assert "Your studies" in stranger.text and not rows(stranger).count()
        assert "Hill County" not in stranger.page.content()
        stranger.page.goto(tab.page.url)
        assert "your own copy" in stranger.settle().text and "Staff: 2 bridges" in stranger.text
        assert stranger.page.url != tab.page.url
        assert "Staff: 2" not in stranger.click("Remove").text

        back = open_tab("whatifs", address=address, beside=tab)  # The browser was closed, and has only its cookie.
        assert back.page.url == tab.page.url and "Staff: 2 bridges" in back.text
        back.slide("Budget", 1)
        back.settle()
        tab.slide("Budget", -1)
        assert "was changed in another tab" in tab.settle().text and "Saved as Hill County, copy" in sidebar(tab)
        back.page.reload()
        assert (budget(back.settle()), budget(tab)) == ("11", "9")


def test_studies_are_named_copied_shared_downloaded_and_deleted(open_tab, cases, tmp_path):
    with serve(cases[0]) as address:
        tab = open_tab("share?budget=20%25", address=address, size=(1440, 1300))
        assert budget(tab) == "20" and not rows(tab).count()  # A look saves nothing.
        tab.slide("Budget", 1)
        press(tab.settle(), "Shipped", "Rename").page.get_by_label("Study name").fill("<b>Board</b> $1 $2")
        tab.click("Keep this name").page.keyboard.press("Escape")
        assert "Saved as <b>Board</b> $1 $2" in sidebar(tab)
        assert str(open_study(tab.download(re.compile("^Download$"), tmp_path)).options.budget) == "21%"
        link = press(tab, "<b>Board</b> $1 $2", "Share").page.get_by_test_id("stCode").inner_text()
        assert link.strip() == tab.page.url.replace("/share?", "/?")
        tab.page.keyboard.press("Escape")

        press(tab, "<b>Board</b> $1 $2", "Copy")
        assert budget(tab.click("New study")) == "10"
        assert budget(press(tab, "<b>Board</b> $1 $2, copy", "Open")) == "21"
        press(tab, "<b>Board</b> $1 $2", "Delete").click("Delete for good")
        expect(rows(tab)).to_have_count(2)
        tab.page.goto(link.replace("/?", "/region?"))
        assert "That study is not here" in tab.settle().text
