import json
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest

from engine.base.errors import InputError
from engine.case.reading import case_from_files, load_case
from engine.case.settings import Settings
from engine.case.templates import template_files
from engine.case.types import Event
from engine.case.writing import case_files, case_zip, write_case
from engine.tables.writing import csv_bytes, zip_bytes
from tests.own_files import assert_same_case, edited
from tests.small_cases import small_case

FILES = template_files()
MAPS = b"scenario_id,annual_rate,B2,B1\n10,0.002,0.4,0.3\n9,0.001,0.2,0.1\n"


def load(files):
    return case_from_files(files, "case")


def without(*names):
    return {name: data for name, data in FILES.items() if name not in names}


def test_the_templates_are_a_case():
    case = load(FILES)
    assert case.links.free_flow_time.tolist() == [4.5, 6, 6, 6]
    assert case.illustrative
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("sf-oakland", (2337, 6689, 5112, 297, 63_858)), ("bay-area", (9705, 25_206, 8799, 1743, 459_998))],
)
def test_published_cases(shared, name, sizes):
    case = load_case(shared / "cases" / name)
    assert (*map(len, (case.nodes, case.links, case.demand, case.bridges)), round(case.demand.volume.sum())) == sizes
    assert len(case.faults) == 88
    theirs = pd.read_csv(shared / "cases" / name / "ground_motion.csv", dtype={"scenario_id": str}, index_col=0)
    assert np.array_equal(case.ground_motion.sa, theirs.loc[list(case.ground_motion.ids), case.bridges.bridge_id])


def test_shuffled_rows_in_a_european_spreadsheet_give_the_same_case():
    demo = load_case("demo")
    files = case_files(demo)
    for name in ("node.csv", "demand.csv", "bridge.csv", "bridge_link.csv", "link.csv", "zone.csv"):
        table = getattr(demo, name.replace(".csv", "s").replace("demands", "demand")).sample(frac=1, random_state=1)
        text = "Exported\r\n\r\n" + table.rename(columns={"x_coord": "X Coord"}).to_csv(
            sep=";", decimal=",", index=False
        )
        del files[name]
        files[f"my case/{name.upper()}"] = text.encode("utf-16")
    faults = json.loads(files["fault.geojson"])
    random.Random(0).shuffle(faults["features"])
    files["fault.geojson"] = json.dumps(faults).encode("utf-8-sig")
    assert_same_case(load({name if "/" in name else f"my case/{name}": data for name, data in files.items()}), demo)


def test_a_case_comes_back_from_its_zip_and_its_folder(tmp_path):
    case = load(edited(FILES, "target.csv", "West,East,,", "West,,50%,\n,,,7") | {"ground_motion.csv": MAPS})
    shaking = pd.DataFrame({"bridge_id": ["B1", "B2"], "median": [0.3, 0.0], "sigma": [0.5, 0.0]})
    case = replace(case, settings=Settings(seed=4), event=Event(name="Last year's", magnitude=6.1, shaking=shaking))
    (tmp_path / "case.zip").write_bytes(case_zip(case))
    write_case(case, tmp_path / "new" / "folder")
    for again in (load_case(tmp_path / "case.zip"), load_case(tmp_path / "new" / "folder")):
        assert_same_case(again, case)
        assert again.ground_motion.ids == ("9", "10")
        assert again.ground_motion.sa.tolist() == [[0.1, 0.2], [0.3, 0.4]]
        assert again.event.shaking.equals(shaking)
        assert again.targets.epsilon.max() == 0.5


def test_writing_replaces_an_earlier_case_and_leaves_other_files(tmp_path):
    write_case(load(FILES | {"ground_motion.csv": MAPS}), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    write_case(load(FILES), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {*FILES, "notes.txt"}
    assert load_case(tmp_path).extra_files == {"notes.txt": b"mine"}


def test_problems_in_every_file_come_together():
    files = edited(without("demand.csv"), "link.csv", "2,1,3,", "2,1,33,")
    files = edited(edited(files, "bridge.csv", "0.35,0.45", "0.55,0.45"), "bridge_link.csv", "B2,3", "B9,3")
    files |= {"case.toml": b"discount_rate = 3", "ground_motion.csv": MAPS.replace(b"0.4", b"-1")}
    with pytest.raises(InputError) as raised:
        load(edited(files, "fault.geojson", '"magnitude": 7.0', '"magnitude": "big"'))
    assert sorted(problem.file for problem in raised.value.problems) == [
        *("bridge.csv", "bridge_link.csv", "case.toml", "demand.csv", "fault.geojson", "ground_motion.csv", "link.csv")
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("node.csv", "x_coord,y_coord", "y_coord,x_coord", "swapped"),
        ("bridge.csv", "x_coord,y_coord", "y_coord,x_coord", "swapped"),
        ("fault.geojson", "[-135.1, 36.8], [-135.05, 37.3]", "[36.8, -135.1], [37.3, -135.05]", "swapped"),
        ("link.csv", "4.5,60,4.5", "4.5,,", "row 2, column free_flow_time: The link '1' has no travel time"),
        ("demand.csv", "East,West", "East,North", "'North' is not a zone"),
        ("bridge.csv", "1.35", "0.9", "retrofit_factor: '0.9' is out of range"),
        ("case.toml", "version = 2", "version = 99", "version 99"),
        ("case.toml", "illustrative = true", "[event]\nfault = 'Nowhere'", "no fault named"),
        ("case.toml", "illustrative = true", "[event]\nepicentre = [37, -135]\nmagnitude = 7", "swapped"),
        ("config.csv", "km,", "furlong,", "'furlong' is not known"),
        ("config.csv", "EPSG:4326", "EPSG:1", "coordinate system"),
    ],
)
def test_the_message_names_the_cause(file, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(edited(FILES, file, old, new))


def test_a_swap_is_caught_where_both_orders_are_on_the_globe():
    files = edited(edited(FILES, "node.csv", ",-13", ",2"), "bridge.csv", ",-13", ",2")
    with pytest.raises(InputError, match="swapped for 'B1'"):
        load(edited(files, "bridge.csv", "x_coord,y_coord", "y_coord,x_coord"))


def test_a_case_needs_earthquakes_and_traffic_does_not():
    with pytest.raises(InputError, match="no earthquakes"):
        load(without("fault.geojson"))
    roads = {name: FILES[name] for name in ("node.csv", "link.csv", "demand.csv")}
    assert case_from_files(roads, "roads", traffic_only=True).bridges.empty


def test_miles_and_a_projected_system():
    clean = load(FILES)
    convert, files = pyproj.Transformer.from_crs(4326, 32608, always_xy=True), dict(FILES)
    for name, table in (("node.csv", clean.nodes), ("bridge.csv", clean.bridges)):
        x, y = convert.transform(table.x_coord, table.y_coord)
        files[name] = csv_bytes(table.assign(x_coord=x, y_coord=y))
    links = clean.links.drop(columns="free_flow_time")
    files["link.csv"] = csv_bytes(links.assign(length=links.length / 1.609344, free_speed=links.free_speed / 1.609344))
    case = load(files | {"config.csv": b"long_length,speed,crs\nMile,MPH,32608\n"})
    assert np.allclose(case.links[["length", "free_flow_time"]], clean.links[["length", "free_flow_time"]])
    assert np.allclose(case.bridges[["x_coord", "y_coord"]], clean.bridges[["x_coord", "y_coord"]], rtol=0, atol=1e-8)


def test_metres_stated_as_kilometres_are_caught_by_the_map():
    links = load(FILES).links.drop(columns="free_flow_time").assign(length=4500)
    case = load(FILES | {"link.csv": csv_bytes(links)})
    assert case.links.free_flow_time.tolist() == [4.5, 6, 6, 6]
    assert "read as metres" in case.warnings[0]


def test_parallel_zero_time_and_sparse_links():
    links = (
        b"link_id,from_node_id,to_node_id,directed,lanes,capacity,free_flow_time\n1,1,2,false,,900,0\n3,1,2,,2,900,5\n"
    )
    case = load(FILES | {"link.csv": links})
    assert case.links[["directed", "lanes", "free_flow_time"]].to_numpy().tolist() == [[False, 1, 0], [True, 2, 5]]
    assert case.warnings == ()


def test_an_unreachable_zone_is_reported_with_its_trips():
    (warning,) = load(edited(FILES, "link.csv", "false", "true")).warnings
    assert warning.startswith("900 trips")
    assert "zone East (900 trips)" in warning


def test_no_route_passes_through_a_centroid():
    files = edited(edited(FILES, "node.csv", "37.04,,", "37.04,,Centroid"), "link.csv", "1,1,2,", "1,1,3,")
    assert load(files).warnings[0].startswith("2,100 trips")


def test_zeros_that_a_spreadsheet_dropped_are_put_back_only_if_that_is_safe():
    files = edited(FILES, "link.csv", "\n3,3,4", "\n003,3,4")
    case = load(files)
    assert case.bridge_links.link_id.tolist() == ["1", "003"]
    assert "leading zeros" in case.warnings[0]
    with pytest.raises(InputError, match="leading zeros"):
        load(edited(files, "link.csv", "\n4,4,2", "\n03,4,2"))


def test_repeated_pairs_add_up_and_a_mistyped_setting_is_pointed_out():
    case = load(FILES | {"demand.csv": FILES["demand.csv"] + b"West,East,50\n", "case.toml": b"seed = 3\nsenarios = 5"})
    assert (case.demand.volume.tolist(), case.settings.seed) == ([900, 1250], 3)
    assert "Did you mean scenarios?" in case.warnings[0]
    assert "added up" in case.warnings[1]


def test_a_zip_made_on_a_mac(tmp_path):
    files = {f"town/{name}": data for name, data in FILES.items()} | {"__MACOSX/town/._link.csv": b"\0\5"}
    (tmp_path / "town.zip").write_bytes(zip_bytes(files))
    assert_same_case(load_case(tmp_path / "town.zip"), load(FILES))


def test_writing_over_a_case_in_workbooks_keeps_them_aside(tmp_path):
    case = small_case(2)
    for turn in (b"first", b"second"):
        (tmp_path / "Bridge.xlsx").write_bytes(turn)
        write_case(case, tmp_path)
    assert load_case(tmp_path).bridges["bridge_id"].equals(case.bridges["bridge_id"])
    assert [path.read_bytes() for path in sorted(tmp_path.glob("replaced_*"))] == [b"first", b"second"]
