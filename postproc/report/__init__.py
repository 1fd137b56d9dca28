"""The HTML report: one file that opens with no network, made of sections."""

from postproc.report.coverage_page import write_coverage_page

__all__ = ["write_coverage_page"]
