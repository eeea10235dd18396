import pytest
from playwright.sync_api import expect

from engine.companions.lifelines.plan import plan_lifelines
from engine.companions.lifelines.reading import lifelines_from_files
from engine.companions.lifelines.settings import LifelineSettings
from engine.tables.writing import zip_bytes
from tests.companions.lifelines.invented import invent_files


def test_the_example_through_time(open_tab):
    tab = open_tab("lifelines")
    before, after = (
        float(tab.metric(name).removesuffix("%")) for name in ("With no reinforcement", "Lost service back")
    )
    assert before < 100 * 80 / 90 < after
    assert "Case shown: Sioux Falls" in tab.text
    assert "power crew 2" in tab.text
    tab.page.get_by_test_id("stSlider").filter(has_text="Period").get_by_role("slider").press("End")
    assert "period 30: power 100%, wastewater 100%, water 100%" in tab.settle().text


@pytest.mark.blank_maps
def test_own_tables_with_what_ifs_match_the_engine(open_tab, tmp_path):
    files, path = invent_files(1, layers=4, scenarios=2), tmp_path / "case.zip"
    path.write_bytes(zip_bytes(files | {"damage.csv": files["damage.csv"] + b"1,layer 1,0,77\n"}))
    what_ifs = "lifelines_crews=1&lifelines_pooled=true&lifelines_repair_time_factor=2&lifelines_periods=12"
    tab = open_tab(f"lifelines?lifelines_data=Your+own+tables&{what_ifs}&lifelines_insights=true")
    expect(tab.upload("Your tables", path).page.get_by_text("is not an arc").first).to_be_visible()
    assert "'layer 1 0 to 77' is not an arc" in tab.text
    (path := tmp_path / "mended" / "case.zip").parent.mkdir()
    path.write_bytes(zip_bytes(files))
    tab.upload("Your tables", path)
    tab.page.get_by_text("More what-ifs").click()
    choice = tab.page.get_by_role("option", name="All needs for layer 1")
    for _ in range(4):  # A click made while the expander is still opening may not leave the list open.
        if not choice.is_visible():
            tab.page.get_by_test_id("stMultiSelect").get_by_role("combobox").click()
        tab.settle()
    choice.click()
    tab.page.keyboard.press("Escape")  # An open list hides the menu.
    settings = LifelineSettings(crews=1, pooled=True, repair_time_factor=2, periods=12, backup=["layer 1"])
    plan = plan_lifelines(lifelines_from_files(files, "x"), settings, quick=True)
    score = tab.page.get_by_test_id("stMetric").filter(has_text="Lost service back").first
    expect(score.get_by_test_id("stMetricValue")).to_have_text(f"{plan.best.objective / (4 * 12):.1%}")
    tab.settle()
    expect(tab.page.get_by_text("estimates from search")).to_be_visible()
    tab.go("Assumptions").go("Power and water")
    expect(score.get_by_test_id("stMetricValue")).to_have_text(f"{plan.best.objective / (4 * 12):.1%}")
