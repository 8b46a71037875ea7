"""Settings for a process that is all ours. The library leaves a user's process as it is."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Python's default searches all that is imported many times over, and once more at the exit."""
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)
