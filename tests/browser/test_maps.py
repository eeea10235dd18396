import io
from dataclasses import replace

import numpy as np
import shapely
from PIL import Image

from engine.case.places import link_lines
from engine.case.settings import Settings
from engine.case.writing import write_case
from tests.browser.driving import serve
from tests.small_cases import small_case

STREET = (0xCD, 0xCD, 0xC8)


def test_a_network_of_many_pieces_is_drawn_as_one_shape(open_tab, tmp_path):
    case = small_case(4, settings=Settings(scenarios=4, unseen_scenarios=4))
    along, wobble = np.linspace(0, 1, 400), np.random.default_rng(0).normal(0, 2e-4, (400, 2))
    lines = [line.interpolate(along, normalized=True) for line in link_lines(case.nodes, case.links)]
    shapes = [shapely.LineString(shapely.get_coordinates(line) + wobble).wkt for line in lines]
    write_case(replace(case, links=case.links.assign(geometry=shapes)), tmp_path / "winding")
    with serve(tmp_path / "winding") as address:
        tab = open_tab(address=address)
        assert tab.page.evaluate("performance.getEntriesByType('resource').some(one => /media.*glb/.test(one.name))")
        picture = Image.open(io.BytesIO(tab.page.get_by_test_id("stDeckGlJsonChart").screenshot())).convert("RGB")
    assert (np.asarray(picture) == STREET).all(axis=2).sum() > 500
