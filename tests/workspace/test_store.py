import itertools
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.base.environment import cache_folder, data_folder
from engine.base.errors import InputError
from engine.case.programme.checking import with_programme
from engine.case.types import Event
from engine.case.writing import case_files
from engine.retrofit.methods.plans import best_plan
from engine.retrofit.model.options import Options
from engine.workspace import snapshot
from engine.workspace.keeping import Keeper
from engine.workspace.session import MOST_UNDONE, Workspace
from engine.workspace.store import Missing, Store
from engine.workspace.study import Study
from engine.workspace.study_file import read_study, study_bytes, study_document
from tests.workspace.shelves import FEW, budget_of, case, count, move, new_tab, shelf_in

DAY = 86_400


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def test_everything_comes_back_after_a_restart_and_from_a_download(tmp_path):
    tab = new_tab(shelf_in(tmp_path), 30)
    space = tab.space
    space.set_case(replace(case(4), event=Event(name="Near", magnitude=7.0, epicentre=(-122.0, 37.0)), warnings=("!",)))
    space.set_settings(replace(FEW, currency="€"))
    space.set_options(Options(budget="40%", exclude=["b1"]))
    space.keep_what_if("Staff", ("b0", "b2"), Options(epsilon=0.1))
    space.keep_companion_choices("survival", {"budget": 3})
    space.keep_companion_case("survival", b"PK a zip")
    snapshot._CASES.clear()

    shelf = shelf_in(tmp_path)
    again = shelf.open(shelf.last_used().id).space
    assert again.study.case is not space.study.case and again.study.case.warnings == ("!",)
    assert again.region.keys == space.region.keys  # So what was prepared still is.
    assert study_bytes(again.study) == study_bytes(space.study) == shelf.study_file(tab.entry.id)
    assert read_study(shelf.study_file(tab.entry.id), "a").companion_cases == {"survival": b"PK a zip"}

    undone = []
    while again.can_undo:
        again.undo()
        undone.append(again.undone)
    assert undone == ["the what-ifs", "", "the assumptions", "the case", ""]
    assert again.study.case.event is None and again.study.companion_choices == {"survival": {"budget": 3}}


def test_treatments_and_the_locks_on_them_come_back(tmp_path):
    treatments = pd.DataFrame({"bridge_id": "b0", "option": ["light", "full"], "cost": [1e5, 4e5], "factor": [1.5, 3]})
    tab = new_tab(shelf_in(tmp_path))
    tab.space.set_case(with_programme(case(4), retrofit_options=treatments))
    tab.space.set_options(Options(budget="100%", include=["b0=light"]))
    tab.space.keep_what_if("Staff", ("b0=full", "b2"))
    snapshot._CASES.clear()
    again = shelf_in(tmp_path).open(tab.entry.id).space
    assert again.region.keys == tab.space.region.keys != new_tab(None).space.region.keys
    assert (again.question.include, again.study.what_ifs) == (("b0=light",), {"Staff": ("b0=full", "b2")})


def test_the_plan_of_a_study_file_is_kept(tmp_path):
    plan = best_plan(new_tab(None).space.region, Options(budget="50%"))
    tab = Keeper(Workspace(Study(case=case(4), settings=FEW, options=plan.options, plan=plan)), shelf_in(tmp_path))
    tab.save()
    assert shelf_in(tmp_path).open(tab.entry.id).space.saved_plan == plan
    move(tab, 20)
    again = shelf_in(tmp_path).open(tab.entry.id).space
    assert again.saved_plan is None
    again.undo()
    assert again.saved_plan == plan


@settings(max_examples=15)
@given(st.lists(st.integers(1, 4) | st.sampled_from(["undo", "reload", "companion"]), max_size=14))
def test_moves_undos_and_reloads_behave_as_a_plain_stack(tmp_path_factory, actions):
    shelf = shelf_in(tmp_path_factory.mktemp("store"))
    tab, stack = new_tab(shelf, 5), [10, 5]
    for number, action in enumerate([*actions, "reload", *["undo"] * 15]):
        if action == "reload":
            tab = shelf.open(tab.entry.id)
        elif action == "companion":
            tab.space.keep_companion_choices("survival", {"n": number})
        elif action == "undo":
            tab.space.undo()
            stack = stack[:-1] or stack
        else:
            move(tab, action)
            stack += [action] * (action != stack[-1])
        assert (budget_of(tab), tab.space.can_undo) == (stack[-1], len(stack) > 1)
    assert len(shelf.entries()) == 1


def test_a_look_saves_nothing_and_a_case_is_written_and_stored_once(tmp_path, monkeypatch):
    written, shelf = [], shelf_in(tmp_path)
    monkeypatch.setattr(snapshot, "case_files", lambda one: written.append(one) or case_files(one))
    assert new_tab(shelf, seed=11).entry is None and not list(tmp_path.iterdir())
    tab = new_tab(shelf, *range(20, 80), seed=11)
    assert count(shelf, "steps") == MOST_UNDONE + 1
    new_tab(replace(shelf, owner="second"), 1, seed=11)
    assert written == [case(11)] and count(shelf, "parts") == (files := len(case_files(case(11))))
    tab.space.set_case(replace(case(11), bridges=case(11).bridges.assign(retrofit_cost=5.0)))
    assert count(shelf, "parts") == files + 1
    tab.space.undo()
    assert count(shelf, "parts") == files


def test_another_owner_can_do_nothing_but_copy_a_study_whose_id_they_have(tmp_path):
    tab, other = new_tab(shelf_in(tmp_path), 20, 30), shelf_in(tmp_path, "second")
    id, store = tab.entry.id, other.store
    assert re.fullmatch("[0-9a-f]{32}", id) and other.entries() == [] and other.last_used() is None
    for attempt in (
        lambda: store.delete("second", id),
        lambda: store.rename("second", id, "Mine"),
        lambda: store.save("second", tab.entry, snapshot.Snapshot.of(tab.space.study)),
        lambda: other.open(id[:-1]),
        lambda: other.open("%"),
    ):
        with pytest.raises(Missing):
            attempt()
    copy = other.open(id)
    assert budget_of(copy) == 30 and copy.entry.id != id and not copy.space.can_undo
    move(copy, 40)
    assert budget_of(tab.shelf.open(id)) == 30 and tab.shelf.entries() == [tab.entry]
    store.delete("first", id)
    assert budget_of(other.open(copy.entry.id)) == 40


def test_tabs_that_change_one_study_at_once_each_keep_their_work(tmp_path):
    id = new_tab(shelf_in(tmp_path), 20).entry.id
    tabs = [shelf_in(tmp_path).open(id) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(move, tabs, range(31, 37)))
    assert [budget_of(tab.shelf.open(tab.entry.id)) for tab in tabs] == list(range(31, 37))
    assert sorted(len(tab.notices) for tab in tabs) == [0, 1, 1, 1, 1, 1]
    assert all((tab.entry.id == id) != bool(tab.notices) for tab in tabs) and len({tab.name for tab in tabs}) == 6


def test_a_rename_is_no_conflict_and_a_change_brings_back_a_deleted_study(tmp_path):
    shelf = shelf_in(tmp_path)
    tab, second = new_tab(shelf, 20), new_tab(shelf, 20)
    assert second.name == f"{tab.name} (2)"
    for name, words in ((" ", "up to 80"), (second.name, "already have")):
        with pytest.raises(InputError, match=words):
            shelf.store.rename("first", tab.entry.id, name)
    shelf.store.rename("first", id := tab.entry.id, " Board\n2027 ")
    move(tab, 21)
    assert (tab.entry.id, tab.name, tab.notices) == (id, "Board 2027", [])
    shelf.store.delete("first", id)
    move(tab, 22)
    assert tab.entry.id != id and "was deleted" in tab.notices[0] and budget_of(shelf.open(tab.entry.id)) == 22


def test_copying_a_study_does_not_change_the_one_to_come_back_to(tmp_path):
    shelf = shelf_in(tmp_path, clock=itertools.count().__next__)
    older, in_hand = new_tab(shelf, 20), new_tab(shelf, 30)
    copy = shelf.copy(older.entry.id)
    assert shelf.last_used().id == in_hand.entry.id and budget_of(shelf.open(copy.id)) == 20


def test_a_deleted_study_leaves_no_trace_on_the_disk(tmp_path):
    shelf, secret = shelf_in(tmp_path), noise(3000)
    tab = new_tab(shelf)
    tab.space.keep_what_if("A private name", ("b1",))
    tab.space.keep_companion_case("survival", secret)

    def traces():
        data = b"".join(file.read_bytes() for file in tmp_path.iterdir())
        return b"A private name" in data, any(secret[start : start + 40] in data for start in (100, 2000))

    assert traces() == (True, True)
    shelf.store.delete("first", tab.entry.id)
    assert traces() == (False, False) and count(shelf, "parts") == 0
    assert sys.platform == "win32" or not any(file.stat().st_mode & 0o077 for file in tmp_path.iterdir())


def test_a_study_expires_unless_its_owner_opens_it(tmp_path):
    now = [0.0]
    shelf = shelf_in(tmp_path, days=30, clock=lambda: now[0])
    left, opened = new_tab(shelf, 20).entry.id, new_tab(shelf, 30).entry.id
    now[0] = 29 * DAY
    shelf.open(opened)
    replace(shelf, owner="second").open(left)
    now[0] = 31 * DAY
    with pytest.raises(Missing):
        shelf.open(left)
    assert [entry.id for entry in shelf.entries()] == [opened]
    assert len(shelf_in(tmp_path, days=0).entries()) == 1


def test_the_cap_refuses_new_files_and_evicts_nobody(tmp_path):
    shelf = shelf_in(tmp_path, capacity=400_000)
    first, second = new_tab(shelf, 20), new_tab(replace(shelf, owner="second"), 30)
    first.space.keep_companion_case("survival", noise(200_000, 1))
    second.space.keep_companion_case("survival", noise(200_000, 2))
    assert first.trouble is None and "0.4 MB allowed for studies is used up" in str(second.trouble)
    assert second.space.study.companion_cases and count(shelf, "steps") == 4

    smaller = shelf_in(tmp_path, capacity=1000)
    move(again := smaller.open(first.entry.id), 21)
    assert again.trouble is None and budget_of(shelf.open(first.entry.id)) == 21
    assert new_tab(smaller, 1).trouble and len(shelf.entries()) == 1

    shelf.store.delete("first", first.entry.id)
    second.save()
    assert study_document(second.shelf.open(second.entry.id).space.study) == study_document(second.space.study)
    assert second.trouble is None and second.shelf.open(second.entry.id).space.study.companion_cases


def test_a_server_started_on_another_case_does_not_go_back_to_a_study_until_it_is_opened_there(tmp_path):
    id, other = new_tab(shelf_in(tmp_path, start="demo"), 20).entry.id, shelf_in(tmp_path, start="county")
    assert other.last_used() is None
    other.open(id)
    assert other.last_used().id == id


@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_studies_are_never_in_the_cache(platform, tmp_path, monkeypatch):
    for name in ("QUAKESPAN_DATA_DIR", "QUAKESPAN_CACHE_DIR", "XDG_DATA_HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(sys, "platform", platform)
    assert not data_folder().is_relative_to(cache_folder())


def test_a_cap_of_nothing_turns_the_store_off(monkeypatch):
    assert Store.default() is Store.default() is not None
    monkeypatch.setenv("QUAKESPAN_DATA_MB", "0")
    assert Store.default() is None
