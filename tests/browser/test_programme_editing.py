from playwright.sync_api import expect

from engine.case.reading import load_case
from engine.case.templates import templates_zip
from tests.browser.test_region import choose


def open_tab_named(tab, name):
    tab.page.get_by_role("tab", name=name, exact=True).click()
    return tab.settle()


def type_cell(tab, steps, text):
    """The table is a canvas. Type into the cell so many steps right of the first row's first."""
    tab.page.get_by_test_id("stDataFrame").locator("visible=true").click(position={"x": 110, "y": 52})
    for key in ["ArrowRight"] * steps + ["Enter"]:
        tab.page.keyboard.press(key, delay=150)
    return fill_cell(tab, text)


def fill_cell(tab, text):
    tab.page.locator("#portal textarea").fill(text)
    tab.page.keyboard.press("Enter", delay=400)
    return tab.settle()


def click_top_of_map(tab, tip):
    canvas = tab.page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first
    box = canvas.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 - 230 * 2**-0.12  # The frame has a margin.
    tab.page.mouse.move(x, y)
    expect(tab.page.locator(".deck-tooltip")).to_contain_text(tip)
    tab.page.mouse.click(x, y)


def test_a_programme_is_written_corrected_and_saved(open_tab, tmp_path):
    (templates := tmp_path / "templates.zip").write_bytes(templates_zip())
    (rules := tmp_path / "ours.csv").write_text("Name;Bridges;At least\nLifeline;corridor=Mill run;1\n")
    tab = open_tab_named(open_tab("region", size=(1440, 1300)), "Open a case")
    open_tab_named(tab.upload("A case zip", templates).click("Open this zip"), "Programme")
    assert "6 of these 6 rows are illustrative" in tab.click("Give every bridge these three").text

    refusal = "retrofit_option.csv, row 2, column factor: '0.9' is out of range. Give a number from 1 up."
    assert refusal in type_cell(tab, 3, "0.9").click("Apply the changes").text
    assert refusal not in type_cell(tab, 3, "1.1").text
    open_tab_named(open_tab_named(tab, "Open a case"), "Programme")
    assert "Not applied yet: retrofit_option.csv" in tab.text
    assert "Not applied yet" not in tab.click("Apply the changes").text

    click_top_of_map(choose(open_tab_named(tab, "Corridors"), "From", "Zone West"), "Mill Bridge")
    expect(tab.page.get_by_text("Links: 2. Bridges on or over it: 1.")).to_be_visible()
    tab.page.get_by_label("Name of the corridor").fill("Mill run")
    tab.page.keyboard.press("Enter")
    open_tab_named(tab.settle().click("Add this corridor"), "Rules")
    tab.page.get_by_test_id("stDataFrame").locator("visible=true").click(position={"x": 110, "y": 52})  # A new row.
    assert "constraint.csv, row 2, column bridges: It is blank" in fill_cell(tab.settle(), "R").click("Apply").text
    tab.click("Discard them").page.get_by_text("Use a spreadsheet").click()
    tab.upload("A CSV or Excel file", rules).click("Replace the table with this file")

    case = load_case(tab.download("Download the case", tmp_path))
    assert (len(case.retrofit_options), case.retrofit_options.factor.iloc[0]) == (6, 1.1)
    assert case.corridors[["name", "links"]].to_numpy().tolist() == [["Mill run", "2 3"]]
    assert case.rules.bridges.tolist() == ["corridor=Mill run"]
