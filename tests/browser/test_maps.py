import io
from dataclasses import replace

import numpy as np
import shapely
from PIL import Image, ImageColor
from scipy import ndimage
from scipy.spatial import KDTree

from engine.case.places import link_lines
from engine.case.settings import Settings
from engine.case.writing import write_case
from engine.report.style import PLAN_COLOURS
from tests.browser.driving import serve
from tests.small_cases import small_case

STREET = (0xCD, 0xCD, 0xC8)
CHOSEN = ImageColor.getrgb(PLAN_COLOURS["optimised"])


def test_a_network_of_many_pieces_is_drawn_as_one_shape_under_its_bridges(open_tab, tmp_path):
    case = small_case(4, settings=Settings(scenarios=4, unseen_scenarios=4))
    along, wobble = np.linspace(0, 1, 400), np.random.default_rng(0).normal(0, 2e-4, (400, 2))
    lines = [line.interpolate(along, normalized=True) for line in link_lines(case.nodes, case.links)]
    shapes = [shapely.LineString(shapely.get_coordinates(line) + wobble).wkt for line in lines]
    junctions = case.nodes.loc[[0, 1, 3, 6, 8, 11], ["x_coord", "y_coord"]]
    bridges = case.bridges.assign(**junctions.reset_index(drop=True))
    write_case(replace(case, links=case.links.assign(geometry=shapes), bridges=bridges), tmp_path / "winding")
    with serve(tmp_path / "winding") as address:
        tab = open_tab("?budget=100%25", address=address)
        assert tab.page.evaluate("performance.getEntriesByType('resource').some(one => /media.*glb/.test(one.name))")
        picture = Image.open(io.BytesIO(tab.page.get_by_test_id("stDeckGlJsonChart").screenshot())).convert("RGB")
    streets, chosen = ((np.asarray(picture) == colour).all(axis=2) for colour in (STREET, CHOSEN))
    dots, count = ndimage.label(chosen)
    centres = ndimage.center_of_mass(chosen, dots, range(1, count + 1))
    assert streets.sum() > 500 and count >= 4
    distances, _ = KDTree(np.argwhere(streets)).query(centres)
    assert distances.max() < 15  # Pixels. Each bridge is at a junction, and its ring hides the nearest 11.
