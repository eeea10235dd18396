import pytest

from tests.browser.driving import serve


@pytest.fixture
def programme():
    with serve("demo-programme", "--set", "scenarios=8", "--set", "unseen_scenarios=12") as address:
        yield address


def test_typed_budgets_give_a_schedule_that_outlasts_the_screen(programme, open_tab):
    def open_years():
        tab.page.get_by_role("tab", name="Years").click(timeout=150_000)
        return tab.settle()

    def enter(label, text):
        (box := tab.page.get_by_role("textbox", name=label)).fill(text)
        box.press("Enter")
        return tab.settle()

    tab = open_tab("budget", address=programme)
    assert "Type a budget for each year" in open_years().text
    assert "'lots' is not understood" in enter("Budget of each year", "2M, lots").text
    assert "in 2 years" in enter("Budget of each year", "2M, 3M").text
    spent = tab.traces("years-timeline")[0]
    assert 1e6 < sum(cost for cost, year in zip(spent["x"], spent["y"], strict=True) if year == 1) <= 2e6
    before, after = tab.traces("years-risk")
    assert before["y"][0] > after["y"][0] > after["y"][1]
    tab.slide("Work done by year", -1)
    assert "Funded in year 1" in tab.settle().text
    tab.go("Assumptions").page.go_back()
    assert "in 2 years" in open_years().text
