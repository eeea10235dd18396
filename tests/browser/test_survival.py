import pytest

from engine.case.reading import load_case

HEADER = "link_id,from_node_id,to_node_id,length,cost,survival,survival_strengthened\n"


def test_it_opens_on_the_case_in_use_and_keeps_other_choices(open_tab):
    tab = open_tab("survival")
    assert f"Case shown: {load_case('demo').name}" in tab.text and "ignores correlation" in tab.text
    assert tab.metric("Expected travel").endswith(" vehicle-hours") and tab.metric("Investment").startswith("$")
    tab.page.get_by_test_id("stRadio").get_by_text("Istanbul").click()
    assert "Case shown: Istanbul" in tab.settle().text
    assert tab.metric("Expected travel") == "212.41 length units"
    assert tab.metric("By the paper's method") == "215.67 length units"
    tab.slide("Budget", 10)
    assert tab.settle().metric("Expected travel") == "120.08 length units"
    tab.go("Assumptions").go("Link survival").page.reload()
    assert tab.settle().metric("Expected travel") == "120.08 length units"
    chances = {trace["name"]: trace["x"] for trace in tab.traces("survival-needs")}
    assert all(after > before for before, after in zip(chances["Do nothing"], chances["This plan"], strict=True))
    tab.page.get_by_test_id("stRadio").get_by_text("Relief flow").click()
    assert "Illustrative data" in tab.settle().text and "no plan within the budget is better" in tab.text


@pytest.mark.blank_maps
def test_own_tables_are_checked_and_stay_text(open_tab, tmp_path):
    links, pairs = tmp_path / "link.csv", tmp_path / "pair.csv"
    links.write_text(HEADER + "a,<b>x</b>,y,2,10,1.5,1\n")
    pairs.write_text("origin,destination,penalty\n<b>x</b>,y,10\n")
    tab = open_tab("survival?survival_data=Your+own+tables&survival_amount=10")
    assert "row 2, column survival: '1.5' is out of range" in tab.upload("Your tables", links, pairs).text
    links.write_text(HEADER + "a,<b>x</b>,y,2,10,0.5,0.75\n")
    tab.upload("Your tables", links)
    assert float(tab.metric("Expected travel").split()[0]) == pytest.approx(0.75 * 2 + 0.25 * 10)
    assert "<b>x</b> to y" in tab.text
