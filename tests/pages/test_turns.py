import math

import pytest

from engine.base.progress import Cancelled
from pages.frame.turns import Turns


def give_up():
    raise Cancelled


def has_to_wait(turns, tab):
    try:
        with turns.turn(tab, give_up):
            return False
    except Cancelled:
        return True


def test_a_proof_waits_for_other_tabs_answers_but_not_for_its_own():
    turns = Turns(quiet_seconds=math.inf)
    turns.note_question("a")
    assert not has_to_wait(turns, "a") and has_to_wait(turns, "b")
    assert not has_to_wait(turns, "a")  # The one that gave up has left the queue.


def test_a_proof_does_not_wait_for_ever():
    turns = Turns(quiet_seconds=math.inf, most_wait_seconds=0)
    turns.note_question("a")
    assert not has_to_wait(turns, "b")


@pytest.mark.parametrize(("turn_seconds", "waits"), [(math.inf, True), (0, False)])
def test_a_long_job_holds_others_up_only_for_its_turn(turn_seconds, waits):
    turns = Turns(turn_seconds=turn_seconds)
    with turns.turn("a", give_up):
        assert has_to_wait(turns, "b") == waits
    assert not has_to_wait(turns, "b")
