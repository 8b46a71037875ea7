"""A case with everything computed for it, and those results as tables and files."""

from planning.study.assessment import Assessment, assess
from planning.study.files import check_output_folder, results_zip, write_results
from planning.study.readiness import obstacles
from planning.study.record import Study
from planning.study.results import result_tables, summary

__all__ = [
    "Assessment",
    "Study",
    "assess",
    "check_output_folder",
    "obstacles",
    "result_tables",
    "results_zip",
    "summary",
    "write_results",
]
