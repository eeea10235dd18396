"""The grant workbook, against the engine's own figures and against LibreOffice's arithmetic."""

import io
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from engine.base.amounts import money
from engine.case.programme.checking import with_programme
from engine.case.settings import Settings
from engine.case.types import Event
from engine.report.exports import export_makers
from engine.report.summary import recommendation
from engine.retrofit.analysis.appraisal import appraise, shared_out
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from tests.small_cases import small_case

NAMES = ["=1+1", "Cost", "{=1+1}", "@SUM(1)", "http://example.test", "<b>x</b>"]
PRICED = Settings(scenarios=20, unseen_scenarios=20, values="usdot", value_of_life=9e6)
OTHER_PRICES = {
    "discount_rate": 0.02,
    "horizon_years": 30.5,
    "value_of_time": 20,
    "running_cost": 0.5,
    "value_of_life": 2e6,
}
LABELS = {
    "repair": "Repairs saved ($)",
    "delay": "Slower journeys avoided ($)",
    "given_up": "Trips not given up ($)",
    "distance": "Longer journeys avoided ($)",
    "lives": "Lives saved ($)",
}


class Book:
    def __init__(self, case, settings, budget="100%", judged=True):
        self.region = Region(case, settings)
        self.plan = best_plan(self.region, Options(budget=budget))
        self.comparison = compare_plan(self.region, self.plan, (), repairs=False) if judged else None
        self.data = export_makers(self.region, self.plan, self.comparison)["benefit_cost.xlsx"]()
        self.sheets = read(self.data)


def read(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def headline(sheets):
    """The costs, the benefits, the net present value and the ratio."""
    return [row[1] for row in sheets["Programme"][3:7]]


def projects(sheets):
    """A record for each project, and then the programme's."""
    _, headings, *rows = sheets["Projects"]
    return [dict(zip(headings, row, strict=True)) for row in rows if row[0]]


def rewritten(data, change):
    """With `change(name, xml)` made to each worksheet."""
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(output, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(name, text) if "worksheets/" in name else text)
    return output.getvalue()


def without_values(data):
    return rewritten(data, lambda _, xml: re.sub(r"</f><v>[^<]*</v>", "</f>", xml))


def with_prices(data, prices):
    """Type the `prices` into the cells that bear their names."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        rows = dict(re.findall(r'name="(\w+)">Prices!\$B\$(\d+)', book.read("xl/workbook.xml").decode()))

    def change(name, xml):
        for price, value in prices.items() if name.endswith("sheet4.xml") else ():
            xml, found = re.subn(rf'(<c r="B{rows[price]}"[^>]*><v>)[^<]*', rf"\g<1>{value}", xml)
            assert found == 1
        return xml

    return rewritten(data, change)


@pytest.fixture(scope="module")
def books():
    case = small_case(4, sources=("=2+2",))
    case = replace(case, name="=3+3", bridges=case.bridges.assign(name=NAMES, retrofit_factor=2.0))
    shaking = case.bridges[["bridge_id"]].assign(median=0.8, sigma=0.3)
    what_if = replace(case, event=Event(name="Drill", shaking=shaking))
    plain = Settings(scenarios=20, unseen_scenarios=20)
    offered = pd.DataFrame({"bridge_id": "b1", "option": ["Light", "+Heavy"], "cost": [1e4, 2e4], "factor": [1.1, 3]})
    return {
        "treatments": Book(with_programme(case, retrofit_options=offered), PRICED),
        "priced": Book(case, PRICED),
        "unjudged": Book(case, PRICED, "50%", judged=False),
        "empty": Book(case, PRICED, "0"),
        "what-if": Book(what_if, replace(PRICED, maps=50)),
        "part of a year": Book(case, replace(plain, horizon_years=7.25)),
        "undiscounted": Book(case, replace(plain, horizon_years=7.25, discount_rate=0)),
    }


@pytest.fixture(scope="module")
def recalculated(books, tmp_path_factory):
    """Each workbook as LibreOffice works it out, given the formulas with no values."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("calc")
    files = {name: book.data for name, book in books.items()}
    files["other prices"] = with_prices(files["priced"], OTHER_PRICES)
    for name, data in files.items():
        (folder / f"{name}.xlsx").write_bytes(stripped := without_values(data))
        assert not any(headline(read(stripped)))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True)
    return {name: read((folder / "out" / f"{name}.xlsx").read_bytes()) for name in files}


def assert_matches(sheets, comparison):
    ours = comparison.plans["optimised"]
    expected = [ours.cost, ours.loss_avoided, ours.loss_avoided - ours.cost, ours.loss_avoided / ours.cost]
    assert ours.loss_avoided > 0 and headline(sheets) == pytest.approx(expected, rel=1e-9)
    *each, whole = projects(sheets)
    by_kind = dict(zip(*sheets["Programme"][8:10], strict=True))
    for kind, avoided in comparison.avoided_parts("optimised").items():
        label = LABELS[kind]
        found = [sum(one.get(label, 0) for one in each), whole.get(label, 0), by_kind.get(label, 0)]
        assert found == pytest.approx([avoided] * 3, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("name", ["priced", "treatments", "what-if", "part of a year", "undiscounted"])
def test_the_shares_add_up_to_the_simulated_whole(books, name):
    assert_matches(books[name].sheets, books[name].comparison)


@pytest.mark.slow
def test_libreoffice_recalculates_to_the_figures_on_the_screen(books, recalculated):
    book, (cost, benefit, _, _) = books["priced"], headline(recalculated["priced"])
    assert_matches(recalculated["priced"], book.comparison)
    said = recommendation(book.region, book.plan, book.comparison)
    assert f"for {money(cost)} to avoid about {money(benefit)} " in said


@pytest.mark.slow
def test_every_stored_value_is_what_its_formula_comes_to(books, recalculated):
    for name, book in books.items():
        for title, rows in book.sheets.items():
            for stored, found in zip(rows, recalculated[name][title], strict=True):
                near = [one if isinstance(one, str) else pytest.approx(one, rel=1e-9, abs=1e-6) for one in stored]
                assert found[: len(stored)] == near, (name, title)


@pytest.mark.slow
def test_prices_typed_into_the_workbook_give_what_the_engine_gives_at_those_prices(books, recalculated):
    book = books["priced"]
    again = compare_plan(book.region.with_settings(**OTHER_PRICES), book.plan, (), repairs=False)
    assert all(again.avoided_parts("optimised")[kind] for kind in LABELS)
    assert headline(recalculated["other prices"])[1] != pytest.approx(headline(book.sheets)[1], rel=0.01)
    assert_matches(recalculated["other prices"], again)


def test_with_no_comparison_it_has_the_planners_benefits_and_says_so(books):
    book = books["unjudged"]
    facts = bridge_facts(book.region, book.plan).query("chosen")
    found = {one["Bridge"]: one["Share of the benefit ($)"] for one in projects(book.sheets)[:-1]}
    assert found and found == pytest.approx(dict(zip(facts["bridge_id"], facts["benefit"], strict=True)))
    assert "Not checked by simulation" in book.sheets["Programme"][1][0]
    assert "Not checked" not in books["priced"].sheets["Programme"][1][0]


def test_a_project_has_its_chosen_treatment_and_that_cost(books):
    found = {one["Bridge"]: one for one in projects(books["treatments"].sheets)}
    assert (found["b1"]["Treatment"], found["b1"]["Cost ($)"]) == ("+Heavy", 2e4)


def test_an_empty_plan_has_no_ratio(books):
    assert headline(books["empty"].sheets) == [0, 0, 0, ""]
    assert [one["Bridge"] for one in projects(books["empty"].sheets)] == ["Programme"]


def test_a_what_if_earthquake_has_no_years(books):
    sheets = books["what-if"].sheets
    assert [row[0] for row in sheets["Programme"][10:]] == ["Now", "If it happens"]
    assert "not annual" in sheets["Programme"][1][0] and "Discount rate" not in str(sheets["Prices"])


def test_prices_have_their_sources_and_the_unpriced_are_named(books):
    sources = {row[0]: row[2] for row in books["priced"].sheets["Prices"]}
    assert "Department of Transportation" in sources["Value of time (per vehicle-hour)"]
    assert "by its user" in sources["Value of a life"] and "kills 6%" in str(books["priced"].sheets["Notes"])
    plain = books["undiscounted"].sheets
    assert "illustrative" in plain["Prices"][4][2] and "lives saved" in plain["Prices"][-1][0]
    assert LABELS["lives"] not in projects(plain)[0]


def test_users_text_stays_text(books):
    book = books["priced"]
    assert [one["Name"] for one in projects(book.sheets)[:-1]] == NAMES
    assert ["=2+2"] in book.sheets["Notes"] and book.sheets["Programme"][0][0].endswith("=3+3")
    with zipfile.ZipFile(io.BytesIO(book.data)) as archive:
        assert not any(b"<hyperlink" in archive.read(name) for name in archive.namelist())


def test_sharing_by_hand():
    nothing = np.zeros(2)
    assert list(shared_out(8, np.array([1.0, 3.0]), nothing)) == [2, 6]
    assert list(shared_out(8, nothing, np.array([3.0, 1.0]))) == [6, 2]
    assert list(shared_out(8, nothing, nothing)) == [4, 4]
    assert list(shared_out(2, np.array([5.0, -5.0]), nothing)) == [6, -4]


def test_of_two_bridges_on_one_road_each_is_worth_less_alone_than_its_share():
    """Both always collapse unless retrofitted, so one alone opens nothing, and saves only its own repair."""
    case = small_case(4, bridges=2)
    weak = {f"median_{state}": 0.01 for state in ("moderate", "extensive", "complete")}
    one_road = case.bridge_links.iloc[[0, 0]].assign(bridge_id=["b0", "b1"], link_id="l5").reset_index(drop=True)
    case = replace(case, bridges=case.bridges.assign(**weak, retrofit_factor=1e4), bridge_links=one_road)
    region = Region(case, Settings(scenarios=40, unseen_scenarios=8))
    plan = best_plan(region, Options(budget="100%"))
    found = appraise(region, plan, compare_plan(region, plan, (), repairs=False))
    repairs = case.ground_motion.annual_rate[1:].sum() * (1 - 1.03**-50) / 0.03 * case.bridges["replacement_cost"]
    assert list(found.alone["repair"]) == pytest.approx(list(repairs), rel=1e-6)
    assert list(found.shares["repair"]) == pytest.approx(list(repairs), rel=1e-6)
    assert (found.alone["delay"] < 0.5 * found.shares["delay"]).all()
