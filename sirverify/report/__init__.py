"""Renders result documents: a document becomes blocks, and a writer turns those into text, with pictures beside it.

It holds no mathematics and sees only JSON, whose bounds are already rounded outward. So no format can change a verdict,
and a saved result is rendered again without computing.
"""

from sirverify.report.case_text import case_toml
from sirverify.report.files import check_writable, file_names, write_files
from sirverify.report.formats import FORMAT_VERSION, FORMATS, checked_formats
from sirverify.report.loading import load_document
from sirverify.report.rendering import plot, plot_files, render, report_files

__all__ = [
    "FORMATS",
    "FORMAT_VERSION",
    "case_toml",
    "check_writable",
    "checked_formats",
    "file_names",
    "load_document",
    "plot",
    "plot_files",
    "render",
    "report_files",
    "write_files",
]
