"""What a sweep's worker does instead of its run. In a module that the worker can import."""

import os
import signal
import threading

from planning.study import steps
from planning.sweeps.local import _work


def killed_in_the_ties_of_seed_1(case, point, options, **controls):
    if point["seed"] == 1:
        steps.mesh = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
    return _work(case, point, options, **controls)


def hanging(*_, **__):
    threading.Event().wait()
