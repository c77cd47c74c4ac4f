"""Pages, figures and tables made from results."""

from harness.report.index import write_report

__all__ = ["write_report"]
