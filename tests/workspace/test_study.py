import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from engine.base.cache import MEMORY
from engine.base.errors import InputError
from engine.base.migrations import upgrade
from engine.case.settings import Settings
from engine.report.exports import export_makers
from engine.retrofit.analysis.comparison import compare_plan
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.retrofit.model.region import Region
from engine.tables.writing import zip_bytes
from engine.workspace.link import from_parameters, to_parameters
from engine.workspace.session import Workspace
from engine.workspace.study import Study
from engine.workspace.study_file import read_study, study_bytes
from tests.small_cases import small_case

FEW = Settings(scenarios=40, unseen_scenarios=60)


@pytest.fixture(scope="module")
def small():
    return Region(small_case(4), FEW)


def test_a_study_reopens_to_the_same_numbers(monkeypatch):
    monkeypatch.setenv("QUAKESPAN_CACHE_MB", "0")
    region, options = Region(small_case(5, staged=True), replace(FEW, seed=3)), Options(budget="45%", exclude=["b1"])
    before = compare_plan(region, best_plan(region, options))
    kept = Study(case=region.case, settings=FEW, what_ifs={"Staff": ("b0", "b2")})
    data = export_makers(region, before.plan, before, kept)["study.quakespan"]()
    MEMORY.clear()
    study = read_study(data, "mine.quakespan")
    assert (study.options, study.plan, study.what_ifs) == (options, before.plan, {"Staff": ("b0", "b2")})
    again = Region(study.case, study.settings)
    after = compare_plan(again, best_plan(again, study.options))
    for name, outcome in before.plans.items():
        assert after.plans[name].retrofit == outcome.retrofit
        assert after.plans[name].expected_loss == pytest.approx(outcome.expected_loss, rel=1e-12)
    pd.testing.assert_frame_equal(study.case.targets, region.case.targets)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 99}, "newer Quakespan"),
        ({"options": 3}, "damaged"),
        ({"what_ifs": {"x": ["zz"]}}, "'zz'"),
        ({"plan": {}}, "damaged"),
    ],
)
def test_a_study_that_can_t_be_read_says_why(small, change, words):
    with zipfile.ZipFile(io.BytesIO(study_bytes(Study(case=small.case, settings=FEW, options=Options())))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["study.json"] = json.dumps(json.loads(files["study.json"]) | change).encode()
    with pytest.raises(InputError, match=words):
        read_study(zip_bytes(files), "mine.quakespan")
    with pytest.raises(InputError, match="not a saved study"):
        read_study(b"hello", "notes.txt")


def test_migrations_apply_in_order_from_the_stored_version():
    steps = {2: lambda document: {"n": document["n"] + 1}, 3: lambda document: {"n": document["n"] * 10}}
    assert [upgrade({"n": 1}, version, steps, "a.json")["n"] for version in (1, "2", 3.0)] == [20, 10, 1]
    for version in (0, 4, "x"):
        with pytest.raises(InputError, match=r"a\.json: .*up to version 3"):
            upgrade({}, version, steps, "a.json")


def test_a_link_carries_every_choice(small):
    options = Options(budget="5M", epsilon=0.2, max_bridges="3", include=["b0"], net=True)
    study = Study(case=small.case, settings=replace(FEW, currency="€"), options=options, what_ifs={"A": ("b1",)})
    again = from_parameters(small.case, to_parameters(study, small.case))
    assert (again.settings, again.options, again.what_ifs) == (study.settings, options, {"A": ("b1",)})


def test_a_workspace_offers_the_saved_plan_only_for_its_own_question(small):
    plan = best_plan(small, Options(budget="50%"))
    space = Workspace(Study(case=small.case, settings=FEW, options=plan.options, plan=plan, what_ifs={"A": ("b5",)}))
    space.set_options(Options())
    assert space.saved_plan is None
    space.set_options(plan.options)
    assert space.saved_plan is plan
    space.set_case(replace(small.case, bridges=small.case.bridges[:5]))
    assert space.saved_plan is None and space.study.what_ifs == {"A": ()}


def test_an_impossible_lock_keeps_the_last_question_and_can_be_undone(small):
    space = Workspace(Study(case=small.case, settings=FEW))
    space.set_options(possible := Options(budget=1))
    space.set_options(Options(budget=1, include=["b0"]))
    assert space.refusal(space.study.options) and space.question == possible
    space.undo()
    assert space.study.options == possible


def test_a_what_if_reopens_also_from_a_file_or_a_link(small):
    space = Workspace(Study(case=small.case, settings=FEW))
    space.keep_what_if("Plan", ("b1",), asked := Options(budget="45%", epsilon=0.1))
    space.keep_what_if("List", ("b0", "b2"))
    from_link = from_parameters(small.case, to_parameters(space.study, small.case))
    for study in (read_study(study_bytes(space.study), "a.quakespan"), from_link):
        again = Workspace(study)
        again.reopen_what_if("Plan")
        assert again.question == asked
        again.reopen_what_if("List")
        assert best_plan(small, again.question).retrofit == ("b0", "b2")


def test_the_companions_choices_and_cases_outlast_an_edit_of_the_case_and_go_into_the_file(small):
    space, own = Workspace(Study(case=small.case, settings=FEW)), zip_bytes({"link.csv": b"link_id\n1\n"})
    space.keep_companion_choices("survival", {"budget": 12, "links": ("a", "b")})
    space.keep_companion_case("survival", own)
    space.keep_companion_case("lifelines", own)
    space.keep_companion_case("lifelines", None)
    before = space.study
    space.keep_companion_choices("survival", {"links": ("a", "b"), "budget": 12})
    assert space.study is before
    space.set_case(replace(small.case, name="Edited"))
    study = read_study(study_bytes(space.study), "a.quakespan")
    assert study.companion_choices == {"survival": {"budget": 12, "links": ["a", "b"]}}
    assert study.companion_cases == {"survival": own}
