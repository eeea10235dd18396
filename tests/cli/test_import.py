from engine.case.reading import load_case
from engine.case.templates import template_files
from tests import own_files as own


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_check(quakespan, tmp_path):
    assert quakespan("check", "--json").json == {
        "bridges": 65,
        "links": 642,
        "zones": 72,
        "trips": 84998.7,
        "warnings": [],
    }
    for name, data in own.edited(template_files(), "link.csv", ",1000,", ",many,").items():
        (tmp_path / name).write_bytes(data)
    done = quakespan("check", tmp_path, "--json", expect=2)
    assert done.stdout == ""
    assert "link.csv, row 2, column capacity: 'many' is not a number." in done.stderr


def test_roads_then_bridges_and_a_failure_changes_nothing(quakespan, tmp_path):
    roads, bridges, swapped, out = (tmp_path / name for name in ("roads.dat", "bridges.dat", "swapped.dat", "town"))
    roads.write_bytes(own.geojson())
    bridges.write_bytes(own.INVENTORY)
    swapped.write_bytes(own.INVENTORY.replace(b"Lat,Long", b"Long,Lat"))
    assert "swapped" in quakespan("import", "--out", out, "--network", roads, "--bridges", swapped, expect=2).stderr
    assert not out.exists()

    assert "0 bridges, 14 links" in quakespan("import", "--out", out, "--network", roads).stdout
    result = quakespan("import", "--out", out, "--bridges", bridges, "--epicentre=-122.1,38", "--json").json
    assert (result["bridges"], result["links"]) == (2, 14)
    assert result["skipped"][0] == {"file": "bridges.dat", "row": 4, "id": "013", "reason": "a culvert"}
    case = load_case(out)
    assert (case.name, case.estimated_trips, case.event.epicentre) == ("town", True, (-122.1, 38))

    before = contents(out)
    quakespan("import", "--out", out, "--bridges", swapped, expect=2)
    assert contents(out) == before
