"""Kill a real process at each step of some work, without starting Python again for each."""

import itertools
import os
import signal
import sys
import traceback
import warnings

import pytest

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system can't fork")
_CHANGES = ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir")


def in_a_child(work):
    """Do `work` in a forked process, and return whether it was killed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Other tests have left idle threads.
        child = os.fork()
    if child == 0:
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL), f"the work ended with {code}"
    return code != 0


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def killed_at(step, folder, work):
    """Do `work`, but die just before its `step`th use of a file under `folder`. Return whether it got that far."""
    count = itertools.count()

    def watch(event, arguments):
        if event in _CHANGES and str(folder) in str(arguments[0]) and next(count) == step:
            die()

    def watched():
        sys.addaudithook(watch)
        work()

    return in_a_child(watched)
