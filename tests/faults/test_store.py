"""Each fault ends with the last saved state whole, or with a clear message."""

import contextlib
import itertools
import json
import random
import sqlite3
from dataclasses import replace

import pytest

from engine.base.errors import InputError, QuakespanError
from engine.workspace import database
from engine.workspace.database import StoreError
from engine.workspace.snapshot import Snapshot, digest_of
from engine.workspace.study_file import study_document
from tests.faults.killing import die, in_a_child, needs_fork
from tests.workspace.shelves import budget_of, count, move, new_tab, shelf_in

LARGE = random.Random(0).randbytes(3_000_000)  # More than SQLite holds in memory, so part is written before the commit.


@pytest.fixture
def saved(tmp_path):
    """The id of a study at 20% and then 30%, in a store that nobody has open."""
    tab = new_tab(shelf_in(tmp_path), 20, 30)
    tab.shelf.store.database.close()
    return tab.entry.id


def alter(folder, statement, *values):
    with contextlib.closing(sqlite3.connect(folder / "studies.sqlite")) as db, db:
        return db.execute(statement, values).fetchall()


def dying_at(step):
    """Make this process die as SQLite begins its `step`th statement."""
    connect, statements = sqlite3.connect, itertools.count()

    def connect_and_watch(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda _: next(statements) == step and die())
        return connection

    sqlite3.connect = connect_and_watch


@needs_fork
@pytest.mark.slow
def test_a_kill_at_any_statement_of_a_save_leaves_the_study_as_it_was(saved, tmp_path):
    shelf = shelf_in(tmp_path)
    tab = shelf.open(saved)
    before = Snapshot.of(tab.space.study).body()
    after = Snapshot.of(replace(tab.space.study, companion_cases={"survival": LARGE}))
    half_written = 0
    for step in itertools.count():
        shelf.store.database.close()
        if not in_a_child(lambda step=step: (dying_at(step), shelf.store.save("first", tab.entry, after))):
            break
        journal = tmp_path / "studies.sqlite-wal"
        half_written += journal.exists() and journal.stat().st_size > 100_000
        assert shelf.store.read("first", saved).snapshot.body() == before
    assert half_written and shelf.open(saved).space.study.companion_cases == {"survival": LARGE}
    assert alter(tmp_path, "PRAGMA integrity_check") == [("ok",)]


@needs_fork
def test_a_kill_while_the_store_is_first_made_leaves_one_that_works(tmp_path):
    for step in itertools.count(0, 2):
        shelf = shelf_in(tmp_path / str(step))
        if not in_a_child(lambda step=step, shelf=shelf: (dying_at(step), shelf.entries())):
            break
        assert budget_of(shelf.open(new_tab(shelf, 20).entry.id)) == 20
    assert step > len(database.MIGRATIONS[1])


def test_a_full_disk_keeps_the_last_save_and_the_open_work_and_saving_resumes(saved, tmp_path):
    tab = shelf_in(tmp_path).open(saved)
    with tab.shelf.store.database.transaction() as db:
        db.execute("PRAGMA max_page_count = 1")  # SQLite then fails as it does when the disk has no room.
    tab.space.keep_companion_case("survival", LARGE)
    assert str(tab.trouble) == "The disk that holds the studies is full." and tab.space.study.companion_cases
    assert not shelf_in(tmp_path).open(saved).space.study.companion_cases
    tab.save()
    assert tab.trouble is None and shelf_in(tmp_path).open(saved).space.study.companion_cases == {"survival": LARGE}


@needs_fork
def test_writes_that_the_system_refuses_part_way_spoil_nothing(saved, tmp_path):
    import resource

    def work():
        tab = shelf_in(tmp_path).open(saved)
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
        tab.space.keep_companion_case("survival", LARGE)
        assert "is full" in str(tab.trouble)

    in_a_child(work)
    tab = shelf_in(tmp_path).open(saved)
    assert budget_of(tab) == 30 and not tab.space.study.companion_cases and not tab.notices


def test_a_folder_that_can_t_be_made_is_reported_without_its_path(tmp_path, caplog):
    (tmp_path / "file").touch()
    tab = new_tab(shelf_in(tmp_path / "file" / "studies"), 20)
    assert "can't be used" in str(tab.trouble) and budget_of(tab) == 20
    assert str(tmp_path) not in str(tab.trouble) and str(tmp_path) in caplog.text


def test_a_store_that_another_program_holds_does_not_hold_up_each_move(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 0.2)
    tab = shelf_in(tmp_path).open(saved)
    with contextlib.closing(sqlite3.connect(tmp_path / "studies.sqlite")) as db:
        db.execute("BEGIN IMMEDIATE")
        move(tab, 31)
        first = tab.trouble
        move(tab, 32)
    assert "Another program" in str(first) and tab.trouble is first
    tab.save()
    assert budget_of(tab.shelf.open(saved)) == 32


def test_a_damaged_step_gives_way_to_the_one_before_it(saved, tmp_path):
    (step, body), *_ = alter(tmp_path, "SELECT id, body FROM steps ORDER BY id DESC")
    alter(tmp_path, "UPDATE steps SET body = ? WHERE id = ?", body.replace(b'"30%"', b'"80%"'), step)
    tab = shelf_in(tmp_path).open(saved)
    assert budget_of(tab) == 20 and "damaged" in tab.notices[0]
    move(tab, 21)
    again = tab.shelf.open(saved)
    again.space.undo()
    assert budget_of(again) == 20 and not again.notices


def test_a_damaged_file_of_a_case_is_refused_and_mended_by_the_next_save_of_that_case(saved, tmp_path):
    alter(tmp_path, "UPDATE parts SET packed = substr(packed, 1, 30) WHERE id = 2")
    shelf = shelf_in(tmp_path)
    with pytest.raises(StoreError, match="damaged"):
        shelf.open(saved)
    new_tab(shelf, 50)
    assert budget_of(shelf.open(saved)) == 30


def test_a_file_that_is_no_store_is_left_alone_and_saving_resumes_once_it_is_moved(tmp_path):
    (file := tmp_path / "studies.sqlite").write_bytes(LARGE[:9000])
    tab = new_tab(shelf_in(tmp_path), 20)
    assert "is damaged" in str(tab.trouble) and file.read_bytes() == LARGE[:9000]
    file.rename(tmp_path / "damaged")
    tab.save()
    assert budget_of(shelf_in(tmp_path).open(tab.entry.id)) == 20


def test_a_store_that_is_deleted_under_a_running_server_is_made_again(tmp_path):
    tab = new_tab(shelf_in(tmp_path), 20)
    for file in tmp_path.iterdir():
        file.unlink()
    move(tab, 21)
    assert budget_of(shelf_in(tmp_path).open(tab.entry.id)) == 21


def test_random_damage_gives_a_state_that_was_saved_or_a_message(saved, tmp_path):
    whole, rng, endings = (tmp_path / "studies.sqlite").read_bytes(), random.Random(1), set()
    states = {budget: json.dumps(study_document(new_tab(None, budget).space.study)) for budget in (10, 20, 30)}
    in_use = [place for place, byte in enumerate(whole) if byte]
    for trial in range(150):
        data = bytearray(whole[: rng.randrange(1, len(whole))] if trial % 10 == 0 else whole)
        for place in rng.sample(in_use, 3):
            data[place : place + 1] = rng.randbytes(1)
        (folder := tmp_path / str(trial)).mkdir()
        (folder / "studies.sqlite").write_bytes(data)
        shelf = shelf_in(folder)
        try:
            shelf.entries()
            tab = shelf.open(saved)
        except QuakespanError:
            endings.add("refused")
        else:
            assert json.dumps(study_document(tab.space.study)) == states[budget_of(tab)]
            assert budget_of(tab) == 30 or tab.notices
            endings.add(budget_of(tab))
            move(tab, 40)
        shelf.store.database.close()
    assert endings >= {"refused", 20, 30}


def test_a_store_from_a_newer_release_is_neither_read_nor_changed(saved, tmp_path):
    running = shelf_in(tmp_path).open(saved)
    alter(tmp_path, f"PRAGMA user_version = {max(database.MIGRATIONS) + 1}")
    move(running, 31)
    assert "newer Quakespan" in str(running.trouble)
    running.shelf.store.database.close()
    before = (tmp_path / "studies.sqlite").read_bytes()
    with pytest.raises(StoreError, match="newer Quakespan"):
        shelf_in(tmp_path).open(saved)
    assert new_tab(shelf_in(tmp_path), 20).trouble and (tmp_path / "studies.sqlite").read_bytes() == before


def test_a_store_of_an_earlier_version_is_brought_up_to_date(saved, tmp_path, monkeypatch):
    monkeypatch.setitem(database.MIGRATIONS, max(database.MIGRATIONS) + 1, ("CREATE TABLE later (id)",))
    shelf = shelf_in(tmp_path)
    assert budget_of(shelf.open(saved)) == 30 and count(shelf, "later") == 0


@pytest.mark.parametrize("newer", [lambda body: body, lambda body: body["study"]], ids=["step", "document"])
def test_a_study_from_a_newer_release_is_refused_and_not_taken_for_damage(saved, tmp_path, newer):
    (step, body), *_ = alter(tmp_path, "SELECT id, body FROM steps ORDER BY id DESC")
    newer(stored := json.loads(body))["version"] = 99
    body = json.dumps(stored).encode()
    alter(tmp_path, "UPDATE steps SET body = ?, digest = ? WHERE id = ?", body, digest_of(body), step)
    with pytest.raises(InputError, match="newer Quakespan"):
        shelf_in(tmp_path).open(saved)
