"""A case with everything computed for it, and those results as tables and files."""

from planning.study.assessment import Assessment, assess
from planning.study.better import better_plan
from planning.study.comparison import Comparison, compare
from planning.study.files import check_output_folder, results_zip, write_results
from planning.study.opening import Opening, open_loops
from planning.study.options import Options
from planning.study.record import Study
from planning.study.results import result_tables
from planning.study.saving import read_study, write_study
from planning.study.sections import summary
from planning.study.stages import savings, spending
from planning.study.steps import UnfinishedError, run

__all__ = [
    "Assessment",
    "Comparison",
    "Opening",
    "Options",
    "Study",
    "UnfinishedError",
    "assess",
    "better_plan",
    "check_output_folder",
    "compare",
    "open_loops",
    "read_study",
    "result_tables",
    "results_zip",
    "run",
    "savings",
    "spending",
    "summary",
    "write_results",
    "write_study",
]
