"""What a planner hands over: one HTML report and one Excel workbook."""

from planning.report.document import report_html
from planning.report.files import report_files, write_report
from planning.report.workbook import workbook_bytes

__all__ = ["report_files", "report_html", "workbook_bytes", "write_report"]
