import pandas as pd
import pytest


def test_bases_sheets_and_own_candidates(open_tab, tmp_path):
    tab = open_tab("inspection?inspection_scenarios=4&inspection_unseen_scenarios=4")
    assert "no proof" in tab.text
    bases = tab.traces("inspection-crews")
    assert len(bases) == int(tab.metric("Bases"))

    sheet = pd.read_csv(tab.download("Route sheets, this earthquake", tmp_path))
    first = [hours for base in bases for at, hours in zip(base["x"], base["y"], strict=True) if round(at) == 1]
    assert abs(sheet["finish_hours"].max() - max(first)) < 0.01

    offered = pd.read_csv(path := tab.download("Candidate bases, to edit", tmp_path))
    offered.head(1).assign(site_id="<b>Yard</b>", crews=3, capacity=100).to_csv(path, index=False)
    tab.page.get_by_text("Candidate bases and other assumptions").click()
    tab.upload("Your own candidate bases", path)
    assert (tab.metric("Bases"), tab.metric("Crews")) == ("1", "3")
    assert "<b>Yard</b>" in tab.text
    tab.go("Link survival").go("Inspection crews")
    assert "<b>Yard</b>" in tab.text and "On 4 fresh earthquakes" in tab.text


@pytest.mark.blank_maps
def test_the_retrofit_plan_saves_hours_and_crews(open_tab):
    tab = open_tab("inspection?inspection_scenarios=2&inspection_unseen_scenarios=8&inspection_retrofit=true")
    assert "Case shown:" in tab.text
    hours, unit = tab.metric("Time saved").split()
    assert float(hours) > 0 and unit == "hours"
    assert tab.metric("Worth in crews").endswith(" crews")


@pytest.mark.blank_maps
def test_a_setting_is_kept_in_the_address(open_tab):
    tab = open_tab("inspection?inspection_scenarios=2&inspection_unseen_scenarios=2&inspection_threshold=nonsense")
    minutes = tab.page.get_by_label("Minutes to inspect a bridge", exact=True)
    for typed, kept in (("30", True), ("45", False)):
        minutes.fill(typed)
        minutes.press("Enter")
        tab.settle()
        assert ("inspection_inspection_minutes=" in tab.page.url) == kept
        assert minutes.input_value() == typed
    assert "inspection_scenarios=2" in tab.page.url
