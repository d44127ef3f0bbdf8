"""Each table and sentence about a result, written once for the terminal, the report and the sheet.

Nothing here imports matplotlib or the templates, so that a short command starts quickly.
"""
