"""The HTML report: one file that opens with no network, made of sections."""

from postproc.report.writing import write_report

__all__ = ["write_report"]
