"""The workshop, from start to end. `python -m benchmarks.pictures` runs it to renew the manual's pictures."""

import math
import re

import pytest
from playwright.sync_api import expect

from engine.report.backdrop import backdrop_of
from engine.workspace.study_file import open_study

ROOM = (1280, 720)


def click_bridge(tab, case, bridge):
    """Click where the first screen's map draws a bridge."""
    west, south, east, north = backdrop_of(case).frame
    stretch = math.cos(math.radians((south + north) / 2))
    pixels_a_degree = 2**-0.12 / max((east - west) / 480, (north - south) / stretch / 300)
    x, y = case.bridges.set_index("bridge_id").loc[bridge, ["x_coord", "y_coord"]]
    box = tab.page.get_by_test_id("stDeckGlJsonChart").bounding_box()
    across = box["x"] + box["width"] / 2 + (x - (west + east) / 2) * pixels_a_degree
    down = box["y"] + box["height"] / 2 - (y - (south + north) / 2) * pixels_a_degree / stretch
    tab.page.mouse.move(across, down)
    expect(tab.page.locator(".deck-tooltip")).to_contain_text(f"({bridge})")
    tab.page.mouse.click(across, down)
    expect(tab.page.get_by_role("button", name="Back to the curves")).to_be_visible()
    tab.page.mouse.move(0, 0)
    return tab.settle()


def lock_shown(tab):
    return tab.page.get_by_test_id("stMain").locator("label:has(input[type=radio]:checked)").inner_text().strip()


def fits_the_room(tab):
    parts = (".st-key-answer", ".st-key-curves", "[data-testid=stDeckGlJsonChart]", "text=Other bridges")
    boxes = [tab.page.locator(part).first.bounding_box() for part in parts]
    return all(box["y"] >= 0 and box["y"] + box["height"] <= ROOM[1] for box in boxes)


def change(tab):
    return tab.page.locator(".st-key-change").inner_text().replace("\u2060", "")


def hold_the_workshop(tab, case, folder, picture=lambda step: None):
    expect(tab.page.get_by_text("Prepared for a meeting")).to_be_visible()
    assert tab.page.get_by_test_id("stSidebarNav").get_by_role("link").count() == 7
    assert "more than the strongest simple rule" in tab.settle().text and fits_the_room(tab)
    picture("plan")

    fetched = []
    tab.page.on("request", lambda request: fetched.append(request.url))
    tab.slide("Budget", 1)
    assert re.match(r"That added .*: it costs .* more and avoids", change(tab.settle()))
    assert "Just added" in tab.text and fits_the_room(tab)
    assert not [url for url in fetched if "/media/" in url], "the roads were sent again"
    picture("budget")

    tab.choose("Goal", "Fewest minutes over limit").slide("Extra travel", 1)
    assert re.match("That (added|dropped)|No bridge changed. The emergency repair bill", change(tab.settle()))
    picture("limit")
    tab.click("Undo").click("Undo")

    click_bridge(tab, case, "B02")  # It costs more than the whole budget.
    assert "Not in the plan" in tab.text and "trips a day" in tab.text
    picture("bridge")
    tab.page.get_by_text("Always retrofit").last.click()
    assert "Raise the budget or unlock" in tab.settle().text and "Retrofit " in tab.text
    click_bridge(tab.click("Back to the curves"), case, "B10")
    assert lock_shown(tab) == "Let the plan decide"
    tab.click("Undo that change").page.get_by_text("Never retrofit").last.click()
    assert "Gristmill Road Bridge" in change(tab.settle()) and "Locked out" in tab.text
    picture("lock")
    tab.click("Undo").click("Back to the curves")

    assert "Following the list gives up" in change(tab.choose("Choose bridges", "Follow the priority list"))
    tab.go("Budget curve")
    assert {"Best for each budget", "Priority list"} <= {trace["name"] for trace in tab.traces("budget-curve")}
    picture("curve")
    tab.page.get_by_role("tab", name="Travel-time limit").click()
    assert "of emergency repairs spares travellers" in tab.settle().text
    picture("repairs")

    tab.go("What-ifs").page.get_by_label("Name", exact=True).fill("The list")
    tab.click("Keep this plan").page.get_by_label("Name", exact=True).fill("Staff")
    tab.page.get_by_label("Your own list").fill("Bridge name\nnarrows bridge\nTannery Road Bridge\nb38")
    assert re.search(r"Staff: 3 bridges for \S+\s+\S+ over the budget", tab.click("Keep my list").text)
    tab.page.get_by_test_id("stDeckGlJsonChart").scroll_into_view_if_needed()
    picture("what-ifs")
    tab.slide("Budget", 2)
    assert "(11%)" in tab.settle().click("Reopen").page.get_by_test_id("stSlider").first.inner_text()

    tab.go("Report and files")
    picture("report")
    assert "<h2>Priority list</h2>" in tab.download("Report (HTML)", folder).read_text("utf-8")
    study = open_study(tab.download("Save the study", folder))
    assert list(study.what_ifs) == ["The list", "Staff"] and study.plan.retrofit == study.what_ifs["The list"]


def test_the_workshop(open_tab, demo, tmp_path):
    hold_the_workshop(open_tab(size=ROOM), demo.case, tmp_path)


@pytest.mark.blank_maps
def test_preparing_goes_on_behind_another_screen_and_goes_stale(open_tab):
    tab = open_tab("assumptions?scenarios=10&unseen_scenarios=60&maps=200&seed=8")
    tab.page.get_by_role("button", name="Prepare for a meeting").click()
    tab.go("Your region")
    expect(tab.page.get_by_text("Prepared for a meeting")).to_be_visible()
    tab.go("Assumptions").page.get_by_label("Planning horizon (years)", exact=True).fill("30")
    expect(tab.click("Apply").page.get_by_test_id("stSidebar")).to_contain_text("Planning horizon")
