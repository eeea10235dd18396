import re
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from engine.base.amounts import money
from engine.case.settings import Settings
from engine.case.writing import write_case
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from pages.frame.navigation import SCREENS
from tests.browser.driving import serve
from tests.small_cases import small_case

FEW = "scenarios=20&unseen_scenarios=24&maps=200"
NAMES = ["=1+1", "<b>x</b>", "**x** $a$ :red[x]", "@@=1", "![x](http://example.test/x.png)", "www.example.test"]


def engine_says(region, **options):
    judged = compare_plan(region, best_plan(region, Options(**options)), (), repairs=False)
    ours = judged.plans["optimised"]
    return len(ours.retrofit), money(ours.cost), money(ours.loss_avoided), money(ours.emergency_cost)


def screen_says(tab):
    count = int(re.search(r"Retrofit (\d+) bridge", tab.text)[1])
    return count, tab.metric("Spent on"), tab.metric("Loss avoided").split()[0], tab.metric("Emergency repairs")


@pytest.mark.blank_maps
def test_the_plan_figures_and_curves_follow_both_sliders(open_tab, demo, tmp_path):
    tab = open_tab()
    first, curves = screen_says(tab), {trace["name"]: trace for trace in tab.traces("curves")}
    assert first == engine_says(demo) and set(curves) == {"This plan", "Greedy pick", "Do nothing", "Retrofit all"}
    tab.slide("Budget", 5)
    second, moved = screen_says(tab.settle()), {trace["name"]: trace for trace in tab.traces("curves")}
    assert second == engine_says(demo, budget="15%") != first
    assert [name for name in curves if curves[name] != moved[name]] == ["This plan", "Greedy pick"]
    tab.slide("Extra travel", -4)
    third = screen_says(tab.settle())
    assert third == engine_says(demo, budget="15%", epsilon=0.1) and third[3] != second[3]
    listed = pd.read_csv(tab.download("Download as CSV", tmp_path))["Bridge"]
    assert set(listed) == set(best_plan(demo, Options(budget="15%", epsilon=0.1)).retrofit)

    other = open_tab()
    assert screen_says(other) == first  # Tabs share no settings.
    tab.go("Who gains").page.reload()
    assert screen_says(tab.settle().go("Plan")) == third


@pytest.fixture(scope="module")
def small_server(chromium, tmp_path_factory):
    case = small_case(4, settings=Settings(scenarios=12, unseen_scenarios=12))
    case = replace(case, name="*odd* <i>name</i>", bridges=case.bridges.assign(name=NAMES, retrofit_factor=2.0))
    write_case(case, folder := tmp_path_factory.mktemp("cases") / "small")
    with serve(folder) as address:
        yield address


def test_every_retrofit_screen_opens_by_its_address_starting_on_a_cold_server(open_tab, small_server):
    screens = SCREENS["Main"] | {name: SCREENS["More"][name] for name in ("quake", "gains", "risk", "solver")}
    del screens["region"]
    for name in reversed(screens):
        tab = open_tab(f"{name}?budget=50%25" if name != "plan" else "", address=small_server)
        menu = tab.page.get_by_test_id("stSidebarNav")
        if name in SCREENS["More"] and not menu.locator("[aria-current=page]").count():
            menu.get_by_role("button", name="more").click()
        current = menu.locator("[aria-current=page]")
        assert current.inner_text() == screens[name]
        assert not tab.page.get_by_test_id("stAlertContentError").count(), name
        assert not tab.page.locator("[data-testid=stMain] :is(b, i, img, a[href*=example])").count(), name
        assert "*odd* <i>name</i>" in tab.page.get_by_test_id("stSidebar").inner_text()
        tab.page.goto("about:blank")


@pytest.mark.blank_maps
def test_locking_a_bridge_and_keeping_what_ifs(open_tab, small_server, tmp_path):
    tab = open_tab("bridge?budget=50%25", address=small_server)
    assert "In the plan: a retrofit costs" in tab.text and "on the priority list, which reaches it" in tab.text
    tab.page.get_by_text("Never retrofit").last.click()
    assert "Not in the plan" in tab.settle().text and "This lock changes the expected loss by" in tab.text

    tab.go("What-ifs")
    tab.page.get_by_label("Name", exact=True).fill("<b>Staff</b> $1 $2")
    tab.page.get_by_label("Your own list").fill("b1, b9")
    assert "No bridge has the id 'b9'" in tab.click("Keep my list").text
    tab.page.get_by_label("Your own list").fill("b1, b3")
    assert "<b>Staff</b> $1 $2: 2 bridges" in tab.click("Keep my list").text
    assert "are chosen in all 7 plans tried" in tab.click("Try other assumptions").text

    linked = open_tab(tab.page.url.removeprefix(f"{small_server}/"), address=small_server)
    table = pd.read_csv(linked.download("Download as CSV", tmp_path))
    assert list(table["Plan"]) == ["This plan", "Do nothing", "<b>Staff</b> $1 $2"] and "1 locked out" in linked.text
    assert "Benders, a cut per earthquake" in [
        t["name"].split(":")[0] for t in linked.go("Solver").click("Run every method").traces("race")
    ]


def test_a_tooltip_shows_a_name_as_text(open_tab, tmp_path):
    case = small_case(4, bridges=1, settings=Settings(scenarios=4, unseen_scenarios=4))
    middle = case.bridges.assign(name="<b>x</b>", x_coord=-121.985, y_coord=37.015)
    write_case(replace(case, bridges=middle), tmp_path / "one")
    with serve(tmp_path / "one") as address:
        tab = open_tab("?budget=unlimited", address=address)
        tab.page.get_by_test_id("stDeckGlJsonChart").hover()
        expect(tab.page.locator(".deck-tooltip")).to_contain_text("<b>x</b> (b0)")


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("budget=0", "Retrofit no bridges: the cheapest retrofit costs"),
        ("budget=unlimited&epsilon=0&time_limit=1", "Retrofit 6 bridges"),
        ('budget=1&include=["b0"]', "Raise the budget or unlock a bridge"),
        ("case=../shared&seed=x", "There is no example named '../shared'"),
    ],
)
@pytest.mark.blank_maps
def test_extremes_get_an_answer_or_a_reason(open_tab, small_server, link, words):
    assert words in open_tab(f"?{link}", address=small_server).text


@pytest.mark.blank_maps
def test_assumptions_apply_and_long_work_can_be_stopped(open_tab, demo):
    tab = open_tab(f"assumptions?{FEW}")
    tab.page.get_by_label("Value of time (per vehicle-hour)", exact=True).fill("12")
    tab.click("Apply").go("Plan")
    assert screen_says(tab) == engine_says(
        demo.with_settings(scenarios=20, unseen_scenarios=24, maps=200, value_of_time=12)
    )
    slow = open_tab("?unseen_scenarios=20000", wait=False)
    expect(slow.page.get_by_text("Judging the plans by simulation")).to_be_visible()
    assert "Stopped." in slow.click("Stop").text and slow.metric("Loss avoided") == "…"
