"""An import that is killed, or that fills the disk, while it writes its case."""

import errno
import itertools
import os
import shutil
from dataclasses import replace

import pytest

from engine.base.errors import InputError
from engine.case import writing
from engine.case.reading import load_case
from engine.case.writing import case_files, finish_writing, write_case
from engine.tables.files import read_files
from tests.faults.killing import killed_at, needs_fork
from tests.small_cases import small_case


@pytest.fixture(scope="module")
def cases():
    old = small_case(4)
    return old, replace(small_case(5), name="New", targets=old.targets[:0])


@needs_fork
@pytest.mark.slow
@pytest.mark.parametrize("name", ["case", "case.zip"])
def test_a_kill_at_any_step_leaves_one_whole_case_or_a_refusal_that_the_next_run_mends(
    cases, name, tmp_path, monkeypatch
):
    files = {case: case_files(case) for case in cases}
    monkeypatch.setattr(writing, "case_files", files.get)
    (old, new), out, endings = cases, tmp_path / "home" / name, []
    for step in itertools.count():
        shutil.rmtree(out.parent, ignore_errors=True)
        write_case(old, out)
        if not killed_at(step, tmp_path, lambda: write_case(new, out)):
            break
        if (found := read_files(out)) in files.values():
            endings.append("old" if found == files[old] else "new")
        else:
            endings.append("refused")
            with pytest.raises(InputError, match=r"link\.csv: The file is missing"):
                load_case(out, traffic_only=True)
            finish_writing(out)
            assert read_files(out) == files[new]
        write_case(old, out)
        assert read_files(out) == files[old]
    assert read_files(out) == files[new]
    assert [ending for ending, _ in itertools.groupby(endings)] == ["old", *["refused"] * (name == "case"), "new"]


@needs_fork
@pytest.mark.slow
def test_the_command_goes_on_from_a_case_that_a_kill_left_half_moved(cases, tmp_path, quakespan):
    out = tmp_path / "case"
    write_case(cases[0], out)
    assert killed_at(0, out / ".case-ready" / "link.csv", lambda: write_case(cases[1], out))
    assert not (out / "link.csv").exists()
    quakespan("import", "--out", out)
    assert load_case(out).links["capacity"].tolist() == cases[1].links["capacity"].tolist()


def test_a_full_disk_leaves_the_earlier_case_and_says_so(cases, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_case(cases[0], tmp_path)
    before = sorted(tmp_path.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left on device"):
        write_case(cases[1], tmp_path)
    assert sorted(tmp_path.iterdir()) == before and read_files(tmp_path) == case_files(cases[0])
