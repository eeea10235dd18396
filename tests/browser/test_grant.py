"""Lives against travel loss, and the workbook for a grant."""

import pytest
from python_calamine import CalamineWorkbook

from engine.base.amounts import money


@pytest.mark.blank_maps
def test_lives_are_charted_once_their_tab_is_opened(open_tab):
    tab = open_tab("budget?budget=30%25")
    assert not tab.page.locator(".st-key-lives-curve").count()
    tab.page.get_by_role("tab", name="Lives").click()
    assert "more lives over 50 years" in tab.settle().text and "kills 6% of the people" in tab.text
    (points,) = tab.traces("lives-curve")
    assert points["y"][0] < points["y"][-1] and points["x"][0] > points["x"][-1]


@pytest.mark.blank_maps
def test_the_workbook_has_the_figures_on_the_screen(open_tab, tmp_path):
    tab = open_tab("share")
    rows = CalamineWorkbook.from_path(tab.download("Benefit-cost workbook", tmp_path)).get_sheet_by_index(0).to_python()
    assert f"for {money(rows[3][1])} to avoid about {money(rows[4][1])} " in tab.text
