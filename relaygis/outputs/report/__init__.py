"""A plan as one HTML file that needs no network, and as a notebook shows it."""

from relaygis.outputs.report.document import notebook_html, report_html

__all__ = ["notebook_html", "report_html"]
