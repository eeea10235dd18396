"""A programme lasts through edits to the bridges, and through another import."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from engine.base.errors import InputError
from engine.case.programme.checking import with_programme
from engine.case.programme.members import corridor_bridges, rule_selections
from engine.case.programme.treatments import SOURCE, Offer, with_three_treatments
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.reading import case_from_files, load_case
from engine.case.templates import programme_templates, template_files, templates_zip
from engine.case.writing import case_files, write_case
from engine.cli.main import app
from engine.importers.bridges.editing import bridge_table, with_edits
from engine.importers.importing import import_region
from engine.importers.programme import programme_files
from tests import own_files as own

PLAIN = template_files()
FILES = PLAIN | programme_templates()


@pytest.fixture(scope="module")
def full():
    return case_from_files(FILES, "town")


def assert_same_programme(one, other):
    for name in PROGRAMME_TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))


def test_illustrative_treatments_follow_an_edited_bridge_and_the_rest_stay(full):
    case = with_three_treatments(full, Offer(), replace_own=True)
    case = with_programme(case, retrofit_options=case.retrofit_options.replace({"cost": {600_000: 555}}))
    edit = bridge_table(case).iloc[:1].assign(retrofit_cost=1000, retrofit_factor=2.5, carries="1, 2")
    edited = with_edits(case, edit)
    rows = edited.retrofit_options.iloc[:3].fillna(0)
    assert rows[["cost", "factor", "factor_complete"]].to_numpy().tolist() == [
        [500, 0, 2.5],
        [555, 1.35, 0],
        [8_000_000, 2.5, 0],
    ]
    assert edited.retrofit_options.iloc[3:].equals(case.retrofit_options.iloc[3:])
    assert edited.rules.equals(case.rules) and SOURCE in edited.warnings
    assert corridor_bridges(edited)["Mill Road"].tolist() == [True, True]


def test_a_bad_edit_is_refused_where_it_is_wrong(full):
    rules = pd.DataFrame({"name": ["Dear ones"], "bridges": "retrofit_cost>500000", "at_most": 1})
    case = with_programme(with_three_treatments(full, Offer(), replace_own=True), rules=rules)
    with pytest.raises(InputError, match=r"constraint\.csv, row 2, column bridges: No bridge fits"):
        with_edits(case, bridge_table(case).assign(retrofit_cost=1000))
    with pytest.raises(InputError, match="The table, row 1, column retrofit_cost: It is blank"):
        with_edits(case, bridge_table(case).assign(retrofit_cost=float("nan")))


def test_an_import_keeps_the_programme_of_its_network_or_of_the_case_it_replaces(full):
    assert_same_programme(import_region(FILES).case, full)
    assert_same_programme(import_region(PLAIN, earlier=programme_files(full)).case, full)
    assert import_region({"templates.zip": templates_zip()}).case.rules.empty


def test_rows_for_a_bridge_that_is_gone_are_set_aside_and_kept():
    inventory = b"id,lat,lon,hazus_class\nB2,37.04,-134.975,HWB5\nB3,37.0,-134.975,HWB5\n"
    imported = import_region(FILES, bridges={"new.csv": inventory})
    case = case_from_files(case_files(imported.case), "town")
    assert set(case.retrofit_options.bridge_id) == {"B2"}
    assert (case.rules.bridges.tolist(), case.corridors["name"].tolist()) == (["B2"], ["Mill Road"])
    assert sorted((row.file, row.row) for row in imported.skipped) == [
        ("constraint.csv", 3),
        ("corridor.csv", 2),
        *(("retrofit_option.csv", row) for row in (2, 3, 4)),
    ]
    for file, rows in (("retrofit_option.csv", slice(1, 4)), ("constraint.csv", slice(2, 3))):
        assert case.extra_files[f"set_aside_1_{file}"].splitlines()[1:] == FILES[file].splitlines()[rows]
        assert any(f"set_aside_1_{file}" in warning for warning in imported.case.warnings)
    assert any("no longer in the case: B1" in warning for warning in imported.case.warnings)

    again = import_region(case_files(case) | {"constraint.csv": b"what,ever\n1,2\n"}).case
    assert again.extra_files == case.extra_files | {"set_aside_2_constraint.csv": b"what,ever\n1,2\n"}


def test_a_corridor_is_not_moved_onto_other_roads_with_the_same_ids(full):
    renumbered = own.edited(own.edited(PLAIN, "link.csv", "\n1,1,2,", "\n2,1,2,"), "link.csv", "\n2,1,3,", "\n1,1,3,")
    imported = import_region(renumbered, earlier=programme_files(full))
    assert imported.case.corridors["name"].tolist() == ["Main Street"]
    assert "other roads" in imported.skipped[0].reason


def test_a_column_that_a_filter_tests_is_kept():
    lines = zip(PLAIN["bridge.csv"].splitlines(), (b"Ward", b"North", b"South"), strict=True)
    files = {"bridge.csv": b"\n".join(map(b",".join, lines)), "constraint.csv": b"name,bridges,at_most\nR,ward=South,1"}
    assert rule_selections(import_region(PLAIN | files).case)[0].bridges.tolist() == [False, True]


def test_the_command_offers_treatments_and_keeps_them_with_new_files(tmp_path):
    def run(*words):
        return CliRunner().invoke(app, ["import", "--out", str(tmp_path / "town"), *map(str, words)])

    write_case(case_from_files(PLAIN, "town"), tmp_path / "town")
    assert "factor can't be 0.5" in str(run("--open-factor", 0.5).exception)
    assert run("--collapse-share", 0.25).exit_code == 0
    write_case(case_from_files(own.edited(PLAIN, "bridge.csv", ",600000,", ",800000,"), "town"), tmp_path / "new")
    assert run("--network", tmp_path / "new").exit_code == 0
    case = load_case(tmp_path / "town")
    assert case.retrofit_options.cost.tolist() == [200_000, 800_000, 8_000_000, 37_500, 150_000, 2_000_000]
    assert SOURCE in case.sources
