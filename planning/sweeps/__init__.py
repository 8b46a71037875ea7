"""Sweeps: one plan for every combination of some varied values."""

from planning.study.sweep import Sweep
from planning.sweeps.solve import sweep

__all__ = ["Sweep", "sweep"]
