"""A result as one self-contained page, report.html, with its figures as files beside it."""
