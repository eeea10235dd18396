import pytest
from playwright.sync_api import expect

from engine.case.reading import load_case
from tests import own_files as own
from tests.importers.ordinary import INPUTS


def choose(tab, label, option):
    tab.page.get_by_role("combobox", name=label).click()
    tab.page.keyboard.type(option)
    tab.page.get_by_role("option", name=option).first.click()
    tab.page.keyboard.press("Tab")
    return tab.settle()


def press_import(tab):
    tab.page.get_by_role("button", name="Import", exact=True).click()
    return tab.settle()


@pytest.mark.blank_maps
def test_from_upload_to_plan_to_report_and_back(open_tab, tmp_path):
    roads, bridges = tmp_path / "roads.geojson", tmp_path / "bridges.csv"
    roads.write_bytes(own.geojson())
    rows = own.INVENTORY + b"030,Farm,38.005,-121.982,20,20,1950,1,Slab,\n"
    bridges.write_bytes(rows.replace(b"Lat,", b"Northness,").replace(b"South Overpass", b"<b>x</b>"))
    tab = open_tab("region", size=(1440, 1600)).upload("1. Roads", roads).upload("2. Bridges", bridges)
    for label, value in (("Epicentre longitude", "-122.02"), ("Epicentre latitude", "38.01")):
        tab.page.get_by_role("spinbutton", name=label).fill(value)
        tab.page.keyboard.press("Enter")
    assert "No columns of longitude and latitude" in press_import(tab.settle()).text
    assert "demo is open" in tab.text

    choose(tab, "Read Northness as", "Latitude or y")
    assert "My region is open: 3 bridges, 14 links" in tab.click("Import again").text
    assert (tab.metric("On no road"), tab.metric("Rows set aside")) == ("1", "3")

    choose(tab, "Look at a bridge", "030")
    choose(tab, "Links it carries", "East St")
    assert tab.click("Confirm these links").metric("On no road") == "0"

    # The table is a canvas. Its first cost is three cells to the right of the first id.
    tab.page.get_by_test_id("stForm").get_by_test_id("stDataFrame").click(position={"x": 80, "y": 52})
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter"):
        tab.page.keyboard.press(key, delay=150)
    tab.page.locator("#portal input").fill("1234")
    tab.page.keyboard.press("Enter", delay=400)
    saved = tab.settle().click("Apply the changes").download("Download the case", tmp_path)
    case = load_case(saved)
    assert (case.event.epicentre, case.bridges["name"][0]) == ((-122.02, 38.01), "<b>x</b>")
    assert case.bridges.retrofit_cost[0] == 1234
    assert "030" in set(case.bridge_links.bridge_id)

    tab.page.get_by_role("link", name="See its plan").click()
    expect(tab.page.locator(".js-plotly-plot").first).to_be_visible()
    assert "estimated trips" in tab.settle().text
    tab.slide("Budget", 5)
    tab.settle()
    answer = tab.go("Report and files").page.locator("h3").first.inner_text()
    report = tab.download("Report (HTML)", tmp_path).read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in report
    study = tab.download("Save the study", tmp_path)

    other = open_tab("region")
    assert "demo is open" in other.text
    other.page.get_by_role("tab", name="Open a case").click()
    assert "My region is open: 3 bridges" in other.settle().upload("A case zip", saved).click("Open this zip").text
    other.go("Report and files").upload("Study file", study)
    expect(other.page.locator("h3").first).to_have_text(answer)


@pytest.mark.blank_maps
def test_a_match_and_a_unit_are_corrected_and_kept(open_tab, tmp_path):
    folder = INPUTS / "unmatched_columns"
    tab = open_tab("region", size=(1440, 1500))
    tab.upload("1. Roads", folder / "roads.geojson").upload("2. Bridges", folder / "bridges.geojson")
    tab.page.get_by_text("Three treatments for each bridge").click()  # It must stay open through every import.
    assert "7 unused" in press_import(tab).text
    choose(tab, "Read avgspeed as", "Speed")
    choose(tab, "Unit of avgspeed", "mph")
    tab.page.get_by_role("tab", name="bridges.geojson").click()
    choose(tab, "Read TOT LEN FT as", "Length")
    assert "5 unused" in tab.click("Import again").text
    case = load_case(tab.download("Download the case", tmp_path))
    assert (round(case.links.free_speed[0]), case.bridges.length[0]) == (48, 121.92)

    tab.page.get_by_role("tab", name="Import your files").click()
    tab.settle().page.get_by_text("Offer three treatments").click()
    assert "5 unused" in press_import(tab.settle()).text
    treated = load_case(tab.download("Download the case", tmp_path))
    assert len(treated.retrofit_options) == 3 * len(treated.bridges)

    tab.page.get_by_role("tab", name="Import your files").click()
    tab.settle().page.get_by_text("Offer three treatments").click()
    assert tab.settle().page.get_by_label("Keep the open case's programme").first.is_checked()
    kept = load_case(press_import(tab).download("Download the case", tmp_path))
    assert kept.retrofit_options.equals(treated.retrofit_options)
