"""Stand-in solves. They live in a module of their own because the worker has to import them."""

import os
import subprocess
import sys
import time

from planning.compiled.waiting import COMPILING
from planning.control import Control, Progress
from planning.errors import InputError, Problem


def chatty(on_progress, stop):
    os.write(1, b"solver log\n" * 50_000)  # more than a pipe holds
    on_progress(Progress("expansion", 0.1, best=7.0))
    on_progress(Progress("expansion", 0.2, best=5.0))
    return os.getpid()


def compiling(on_progress, stop):
    COMPILING.begin()
    stop.wait(60)


def threads(on_progress, stop):
    return Control().threads


def until_stopped(on_progress, stop):
    on_progress(Progress("expansion", 0.0))
    return "best so far" if stop.wait(60) else "never stopped"


def deaf_with_a_child(on_progress, stop):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    on_progress(Progress("expansion", 0.0, message=str(child.pid)))
    time.sleep(60)


def bad_input(on_progress, stop):
    raise InputError([Problem("Not a number.", file="buses.csv", row=3, column="p_kw")])


def buggy(on_progress, stop):
    return 1 / 0


def dying(*case, **options):
    os.write(2, b"last words")
    os._exit(9)
