import pandas as pd
import pytest

from engine.case.reading import load_case
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region


@pytest.mark.blank_maps
def test_a_programme_shows_its_treatments_rules_and_corridors(open_tab, tmp_path):
    tab = open_tab("?case=demo-programme&scenarios=20&unseen_scenarios=24&maps=200")
    region = Region(load_case("demo-programme")).with_settings(scenarios=20, unseen_scenarios=24, maps=200)
    assert all(title in tab.text for title in ("What the rules cost", "Lifeline corridors", "Access to facilities"))
    tab.choose("Goal", "Fewest deaths")
    assert "to lower the expected deaths from" in tab.text
    listed = pd.read_csv(tab.download("Download as CSV", tmp_path))
    assert dict(listed[["Bridge", "Treatment"]].to_numpy()) == best_plan(region, Options(goal="safety")).treatments
