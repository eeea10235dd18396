import pytest

HEADER = "link_id,from_node_id,to_node_id,length,cost,survival,survival_strengthened\n"


def test_istanbul_follows_the_budget_and_other_data_open(open_tab):
    tab = open_tab("survival")
    assert (tab.metric("Expected cost"), tab.metric("By the paper's method")) == ("212.41", "215.67")
    tab.slide("Budget", 10)
    assert tab.settle().metric("Expected cost") == "120.08"
    chances = {trace["name"]: trace["x"] for trace in tab.traces("survival-needs")}
    assert all(after > before for before, after in zip(chances["Do nothing"], chances["This plan"], strict=True))
    for source, words in (("Relief flow", "Illustrative data"), ("The open bridge case", "ignores correlation")):
        tab.page.get_by_test_id("stRadio").get_by_text(source).click()
        assert words in tab.settle().text and "no plan within the budget is better" in tab.text


def test_own_tables_are_checked_and_stay_text(open_tab, tmp_path):
    links, pairs = tmp_path / "link.csv", tmp_path / "pair.csv"
    links.write_text(HEADER + "a,<b>x</b>,y,2,10,1.5,1\n")
    pairs.write_text("origin,destination,penalty\n<b>x</b>,y,10\n")
    tab = open_tab("survival?survival_data=Your+own+tables&survival_amount=10")
    assert "row 2, column survival: '1.5' is out of range" in tab.upload("Your tables", links, pairs).text
    links.write_text(HEADER + "a,<b>x</b>,y,2,10,0.5,0.75\n")
    tab.upload("Your tables", links)
    assert float(tab.metric("Expected cost")) == pytest.approx(0.75 * 2 + 0.25 * 10)
    assert "<b>x</b> to y" in tab.text
