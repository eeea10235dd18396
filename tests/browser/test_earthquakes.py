import re

import pytest

from tests.browser.driving import serve


def percent(tab, label):
    return float(tab.metric(label).rstrip("%"))


def test_curves_a_what_if_and_a_typed_fault(open_tab, tmp_path):
    tab = open_tab("earthquakes")
    assert percent(tab, "Hazard error") < min(10, percent(tab, "random sample"))
    assert [trace["name"] for trace in tab.traces("hazard-curve")][:2] == ["All 2,000", "Planning 100"]
    built, retrofitted = tab.traces("fragility-curves")[:2]
    assert retrofitted["y"][30] < built["y"][30]

    tab.click("Use this earthquake")
    assert "conditional on one earthquake" in tab.text
    assert "Hazard error" not in tab.text
    tab.click("Back to all earthquakes")
    before = int(re.search(r"every (\d+) years", tab.text)[1])

    tab.page.get_by_role("tab", name="Type in a fault").click()
    tab.click("Add this fault")
    assert "Added New fault" in tab.text
    assert int(re.search(r"every (\d+) years", tab.text)[1]) < before

    (tmp_path / "grid.xml").write_text("<shakemap_grid><event/>")
    tab.page.get_by_role("tab", name="Load a file").click()
    tab.upload("A USGS ShakeMap", tmp_path / "grid.xml").click("Use these files")
    assert "not plain, complete XML" in tab.text


@pytest.mark.blank_maps
def test_loma_prieta_runs_through_to_closures_and_delays(open_tab, shared):
    with serve(shared / "cases" / "bay-area") as address:
        tab = open_tab("earthquakes?scenarios=2&unseen_scenarios=3&maps=100", address=address)
        tab.page.get_by_role("tab", name="Load a file").click()
        tab.upload("A USGS ShakeMap", shared / "files" / "shakemap" / "lomaprieta_v35_grid.xml").click(
            "Use these files"
        )
        assert "conditional on one earthquake, Loma Prieta" in tab.text
        tab.go("One earthquake")
        assert int(re.search(r"Loma Prieta.*?: (\d+) bridges closed", tab.text)[1]) > 0
        assert max(tab.traces("recovery")[0]["y"]) > 0


@pytest.mark.blank_maps
def test_a_published_curve_is_loaded_and_checked(open_tab, tmp_path):
    tab = open_tab("earthquakes?scenarios=5&maps=200")
    assert "The hazard is unchecked" in tab.text
    assert set(tab.traces("loss-by-source")[0]["y"]) == {"Headland Fault", "Tamsin Hills Fault"}
    rows = "".join(f"Town,-134.8,37.13,760,{sa},{rate}\n" for sa, rate in ((0.5, 0.02), (1, 0.002), (2, 0.0002)))
    (tmp_path / "hazard_curve.csv").write_text(f"site,x_coord,y_coord,vs30,sa,annual_rate\n{rows}")
    tab.page.get_by_role("tab", name="Load a file").click()
    tab.upload("A USGS ShakeMap", tmp_path / "hazard_curve.csv").click("Use these files")
    assert "At Town" in tab.text and "understated" in tab.text and "unchecked" not in tab.text
    assert tab.traces("hazard-check")[0]["x"] == [0.5, 1, 2]
