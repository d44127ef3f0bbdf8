"""Each table and sentence about a result, written once for the terminal, the report and the sheet.

Nothing here imports more than the blocks and their wording, so that a short command starts quickly.
"""
