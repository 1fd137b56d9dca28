"""The HTML report: one file that opens with no network, made of sections."""

from postproc.report.coverage_page import write_coverage_page
from postproc.report.writing import write_report

__all__ = ["write_coverage_page", "write_report"]
