"""The programme's files: what they mean, and what is said of a wrong one."""

from dataclasses import replace

import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.case.keys import stage_keys
from engine.case.programme.candidates import candidates_of, work_done
from engine.case.programme.checking import programme_cells, with_programme
from engine.case.programme.members import corridor_bridges, rule_selections
from engine.case.programme.selectors import id_list, listed, select
from engine.case.programme.treatments import SOURCE, Offer, with_three_treatments
from engine.case.programme_schema import PROGRAMME_TABLES, RULES
from engine.case.reading import case_from_files, load_case
from engine.case.templates import programme_templates, template_files, templates_zip
from engine.case.writing import write_case
from engine.tables.files import read_files
from engine.workspace.study import Study
from engine.workspace.study_file import read_study, study_bytes

PLAIN, TEMPLATES = template_files(), programme_templates()
OPTION = "retrofit_option.csv", "bridge_id,option,cost,factor\nB1,Jacket,100,1.5\n"
RULE = "constraint.csv", "name,bridges,measure,at_least,at_most\nSound,B1,count,,1\n"
CORRIDOR = "corridor.csv", "name,tier,bridges,links\nSound,1,B1,\n"
BRIDGES = pd.DataFrame(
    {
        "bridge_id": ["01", "02", "Mill Lane", "a=b"],
        "county": ["Marin", "Marin", "San Mateo", "Prince George's"],
        "owner": ["State", "Parks and Rivers", "State", ""],
        "district": ["04", "04", "11", "7"],
        "year_built": [1950, 1990, 1974, None],
        "eligible": [True, False, True, True],
    }
)


@pytest.fixture(scope="module")
def plain():
    return case_from_files(PLAIN, "town")


@pytest.fixture(scope="module")
def full():
    return case_from_files(PLAIN | TEMPLATES, "town")


@pytest.mark.parametrize(
    ("table", "row", "column", "message", "remedy"),
    [
        (OPTION, "B9,Jacket,100,1.5", "bridge_id", "'B9' is not a bridge", "Correct the id"),
        (OPTION, "B2,Jacket,100,0.9", "factor", "'0.9' is out of range", "from 1 up"),
        (OPTION, "B2,Jacket,100,", "factor", "no factor", "1 or more"),
        (OPTION, "B2,Jacket,,1.5", "cost", "blank", "Fill it in"),
        (OPTION, "B1,Jacket,200,2", "option", "on an earlier row", "its own"),
        (OPTION, "B2,a=b,100,1.5", "option", "equals sign", "Rename"),
        (RULE, "R,B1 B8 B9,count,1,", "bridges", "'B8' is not a bridge in bridge.csv. Nor is B9", "Correct the id"),
        (RULE, "R,;,count,1,", "bridges", "is not a bridge", "Correct the id"),
        (RULE, "R,all,count,,", "at_least", "no limit", "at_least or at_most"),
        (RULE, "R,all,count,2,1", "at_least", "more than at_most", "Lower it"),
        (RULE, "R,all,count,1.5,", "at_least", "not a number of bridges", "whole number"),
        (RULE, "R,all,cost,,20%", "at_most", "percentage", "`share`"),
        (RULE, "R,all,share,20,", "at_least", "over the whole budget", "20% or 0.2"),
        (RULE, "R,all,weight,1,", "measure", "not known", "count or cost or share"),
        (RULE, "R,county=,count,1,", "bridges", "is not a filter", "county=Marin"),
        (RULE, "R,name=Mill Bridge or name=Town Bridge,count,1,", "bridges", "is not a filter", "Marin|Sonoma"),
        (RULE, "R,countty=Marin,count,1,", "bridges", "no column 'countty'", "Did you mean county?"),
        (RULE, "R,name=Mil Bridge,count,1,", "bridges", "No name is 'Mil Bridge'", "Mill Bridge, Town Bridge"),
        (RULE, "R,name<5,count,1,", "bridges", "holds text", "= or !="),
        (RULE, "R,retrofit_cost>dear,count,1,", "bridges", "not a number", "year_built<1975"),
        (RULE, "R,retrofit_cost<5,count,1,", "bridges", "No bridge fits", "Widen"),
        (RULE, "R,corridor=Main,count,1,", "bridges", "can't be tested", "corridor.csv must have rows"),
        (CORRIDOR, "C,1,,2 9", "links", "'9' is not a link", "Correct the id"),
        (CORRIDOR, "C,1,,", "bridges", "empty", "its bridges or its links"),
        (CORRIDOR, "C,0,B2,", "tier", "out of range", "from 1 up to 99"),
    ],
)
def test_a_wrong_row_is_named_with_its_remedy(plain, table, row, column, message, remedy):
    file, sound = table
    name = next(name for name, known in PROGRAMME_TABLES.items() if known.file == file)
    cells = programme_cells(f"{sound}\n{row}\n".encode(), file, PROGRAMME_TABLES[name], [])
    with pytest.raises(InputError) as refusal:
        with_programme(plain, **{name: cells})
    (problem,) = refusal.value.problems
    assert (problem.file, problem.row, problem.column) == (file, 4, column)
    assert message in problem.message and remedy in problem.remedy


def test_loading_lists_the_problems_of_every_file():
    wrong = {OPTION[0]: f"{OPTION[1]}B2,Jacket,100,0.9".encode(), RULE[0]: f"{RULE[1]}R,B9,count,1,".encode()}
    with pytest.raises(InputError) as refusal:
        case_from_files(PLAIN | wrong, "town")
    assert [(one.file, one.row) for one in refusal.value.problems] == [(OPTION[0], 3), (RULE[0], 3)]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("ALL", [0, 1, 2, 3]),
        ("01 02", [0, 1]),
        ("1, 2", [0, 1]),
        ("02; Mill Lane", [1, 2]),
        ("02,mill lane", [1, 2]),
        ("01\nMill Lane", [0, 2]),
        ("a=b", [3]),
        ("county=Marin", [0, 1]),
        ("County == “san\u00a0mateo”", [2]),
        ("county=Prince George’s|San Mateo", [2, 3]),
        ("county<>Marin", [2, 3]),
        ("Year Built<1974", [0]),
        ("year_built ≤ 1974 AND county != Marin", [2]),
        ("owner=Parks and Rivers", [1]),
        ("owner=Parks and Rivers and year_built>1900", [1]),
        ("district=4 & eligible=yes", [0]),
        ("district>5", [2, 3]),
    ],
)
def test_lists_and_filters(text, rows):
    assert BRIDGES.index[select(text, BRIDGES, {}, set()).bridges].tolist() == rows


def test_a_list_of_awkward_ids_reads_back():
    ids = pd.Series(["1", "2", "1 2", "3,4", "3", "4"])
    assert ids[listed(id_list(["1 2", "3,4"]), ids, "a link")].tolist() == ["1 2", "3,4"]


def test_a_rule_can_name_corridors_and_treatments(full):
    assert {name: on.tolist() for name, on in corridor_bridges(full).items()} == {
        "Main Street": [True, False],
        "Mill Road": [False, True],
    }
    texts = ["corridor=mill road", "corridor!=Mill Road and option=Replace|Restrainers and option!=Replace"]
    ruled = with_programme(full, rules=pd.DataFrame({"name": ["a", "b"], "bridges": texts, "at_most": 1}))
    found = [(one.bridges.tolist(), one.options) for one in rule_selections(ruled)]
    assert found == [([False, True], None), ([True, False], {"Restrainers"})]


def test_a_misspelt_column_is_pointed_out():
    case = case_from_files(PLAIN | {RULE[0]: b"name,bridges,at_least,at_mots,note\nR,all,1,1,Board"}, "town")
    (warning,) = [one for one in case.warnings if RULE[0] in one]
    assert "'at_mots' is not read. If it means at_most" in warning


def test_a_rule_named_total_is_a_rule_and_a_sum_is_not():
    rows = b"name,bridges,at_least,at_most\nNorth,B1,1,\nSouth,B2,1,\n"
    for last, names in ((b"Total sites,all,,2", ["North", "South", "Total sites"]), (b"Total,,2,", ["North", "South"])):
        warnings = []
        assert programme_cells(rows + last, RULES.file, RULES, warnings)["name"].tolist() == names
        assert len(warnings) == 3 - len(names)


def test_work_done_strengthens_a_bridge_and_is_not_for_sale(full):
    assert work_done(full)[0].tolist() == [[1, 1, 1, 1], [1, 1, 1, 1.1]]
    assert candidates_of(full).option == ("Restrainers", "Column jackets", "Replace", "Column jackets")
    finished = candidates_of(with_programme(full, retrofit_options=full.retrofit_options.iloc[:-1]))
    assert not finished.eligible[finished.bridge == 1].any()


def test_the_templates_hold_no_programme_until_it_is_moved_out(full):
    files = read_files(templates_zip())
    case = case_from_files(files, "town")
    for name, table in PROGRAMME_TABLES.items():
        assert getattr(case, name).empty and len(getattr(full, name))
        assert files[f"optional/{table.file}"].decode().splitlines()[0].split(",") == table.names


def test_a_programme_survives_a_folder_and_a_study(full, tmp_path):
    rules = full.rules.assign(name=["=SUM(A1)", 'Rue "É", nord'], note=["Board, 2024", ""])
    case = with_three_treatments(with_programme(full, rules=rules), Offer(collapse_share=1 / 3), replace_own=True)
    write_case(case, tmp_path)
    study = read_study(study_bytes(Study(case=case, settings=case.settings)), "town.quakespan")
    for again in (load_case(tmp_path), study.case):
        for name in PROGRAMME_TABLES:
            pd.testing.assert_frame_equal(getattr(again, name), getattr(case, name), check_exact=True)
        assert SOURCE in again.sources
        assert stage_keys(again, again.settings)["rules"] == stage_keys(case, case.settings)["rules"]


def priced(case):
    return case.retrofit_options[["bridge_id", "option", "cost"]].fillna(0).to_numpy().tolist()


def test_the_three_treatments_take_the_shares_and_factors_given(plain):
    case = with_three_treatments(plain, Offer(collapse_share=0.25, open_factor=1.5, replacement_factor=1.3))
    assert case.retrofit_options["cost"].tolist() == [150_000, 600_000, 8_000_000, 37_500, 150_000, 2_000_000]
    assert candidates_of(case).factor[:3].tolist() == [[1, 1, 1, 1.35], [1.5] * 4, [1.35] * 4]
    assert SOURCE in case.sources and SOURCE in case.warnings
    with pytest.raises(InputError, match=r"The open factor can't be 0\.9\. Give 1 or more"):
        Offer(open_factor=0.9)


def test_a_new_offer_leaves_the_users_own_rows(plain, full):
    case = with_three_treatments(plain, Offer())
    quoted = replace(case, retrofit_options=case.retrofit_options.replace({"cost": {300_000: 123}}).iloc[:-1])
    assert priced(with_three_treatments(quoted, Offer(collapse_share=0.1))) == [
        ["B1", "Prevent collapse", 123],
        ["B1", "Stay open", 600_000],
        ["B1", "Replace", 8_000_000],
        ["B2", "Prevent collapse", 15_000],
        ["B2", "Stay open", 150_000],
    ]
    untouched = with_three_treatments(full, Offer())
    assert priced(untouched) == priced(full) and SOURCE not in untouched.sources
    replaced = priced(with_three_treatments(full, Offer(), replace_own=True))
    assert len(replaced) == 7 and ["B2", "Seat extenders", 0] in replaced
