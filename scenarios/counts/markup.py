"""The tables in a web page, in a spreadsheet saved as XML, and in SUMO's detector output."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.counts.limits import MOST_COLUMNS, Row, refuse_wide_markup, too_wide
from onelane.scenarios.counts.times import bare_number
from onelane.scenarios.counts.workbooks import as_percent, is_percent_format
from onelane.scenarios.suggestions import quoted

_Rows: TypeAlias = Iterable[Row]

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
SUMO_COUNTS = ("nVehContrib", "nVehEntered", "vehicleSum", "entered", "count")
"""The attributes that count vehicles: of induction loops, area detectors and edges."""
SUMO_DEPARTED = "departed"
"""The vehicles that start on an edge, which SUMO does not count as having entered it."""


def is_markup(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def tables_in(text: str) -> dict[str, _Rows]:
    """Each table by its name or number. A row of XML has the number of its line."""
    from lxml import etree

    data, head = text.strip().encode(), text[:5000].lower()
    refuse_wide_markup(data, b"(?:tr|row)", b"(?:td|th|cell)")
    if "<html" in head or ("<table" in head and "<workbook" not in head):
        page = etree.fromstring(data, etree.HTMLParser(encoding="utf-8", remove_comments=True))
        tables = [] if page is None else list(page.iter("table"))
        if not tables:
            raise InputError("This is a web page with no table. Save the counts as CSV or .xlsx.")
        # Comments and the marks of footnotes are no part of a count.
        etree.strip_elements(page, "sup", "script", "style", with_tail=False)
        return {str(number): _html_rows(table) for number, table in enumerate(tables, 1)}
    try:
        root = etree.fromstring(data, etree.XMLParser(encoding="utf-8", resolve_entities=False))
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"The file is not well-formed XML: {error.msg}. If SUMO wrote it, let the run finish."
        ) from None
    if sheets := root.findall(f"{_SPREADSHEET}Worksheet"):
        return {str(one.get(f"{_SPREADSHEET}Name")): _spreadsheet_rows(one) for one in sheets}
    return {"": _sumo_rows(root)}


def _html_rows(table: Any) -> Iterator[Row]:
    """A merged cell has its text in its first place, as in a workbook."""
    covered_until: dict[int, int] = {}
    for number, row in enumerate(table.xpath("tr | thead/tr | tbody/tr | tfoot/tr"), 1):
        cells: list[str] = []
        for cell in row.iterchildren("td", "th"):
            while covered_until.get(len(cells), 0) > number:
                cells.append("")
            if len(cells) >= MOST_COLUMNS and _text(cell):
                raise too_wide(number)
            spanned = [_text(cell), *[""] * (_size(cell.get("colspan")) - 1)]
            for text in spanned[: max(MOST_COLUMNS - len(cells), 0)]:
                covered_until[len(cells)] = number + _size(cell.get("rowspan"))
                cells.append(text)
        yield number, cells


def _spreadsheet_rows(sheet: Any) -> Iterator[Row]:
    percent_styles = {
        style.getparent().get(f"{_SPREADSHEET}ID")
        for style in sheet.getparent().iter(f"{_SPREADSHEET}NumberFormat")
        if is_percent_format(style.get(f"{_SPREADSHEET}Format", ""))
    }
    for number, row in enumerate(sheet.iter(f"{_SPREADSHEET}Row"), 1):
        cells: list[str] = []
        for cell in row.iterchildren(f"{_SPREADSHEET}Cell"):
            cells += [""] * (_size(cell.get(f"{_SPREADSHEET}Index")) - 1 - len(cells))
            # A comment has its own Data, further down.
            text = "".join(map(_text, cell.iterchildren(f"{_SPREADSHEET}Data")))
            if len(cells) >= MOST_COLUMNS and text:
                raise too_wide(number)
            if cell.get(f"{_SPREADSHEET}StyleID") in percent_styles and bare_number(text):
                text = as_percent(bare_number(text) or 0)
            cells.append(_without_first_day(text))
            if (merged := cell.get(f"{_SPREADSHEET}MergeAcross", "0")) != "0":
                cells += [""] * min(_size(merged), MOST_COLUMNS - len(cells))
        yield number, cells


def _without_first_day(text: str) -> str:
    """A time with no date is written on the calendar's first day, and 24:00 on its second."""
    return re.sub(
        r"^(1899-12-31|1904-01-01)T", "", re.sub(r"^(1900-01-01|1904-01-02)T00", "24", text)
    )


def _text(cell: Any) -> str:
    return " ".join(" ".join(cell.itertext()).split())


def _size(text: str | None) -> int:
    is_number = text and text.isdecimal() and len(text) < 9
    return min(max(int(text or 1), 1), MOST_COLUMNS + 1) if is_number else 1


def _sumo_rows(root: Any) -> _Rows:
    """Under the headings that SUMO's xml2csv gives the same file."""
    if passages := [one for one in root.iter("instantOut") if one.get("state") == "enter"]:
        rows = (
            (max(one.sourceline, 2), [one.get(key, "") for key in ("time", "id", "type")])
            for one in passages
        )
        return chain([(1, ["arrival (s)", "direction", "vType"])], rows)
    for tag in ("lane", "edge", "interval"):
        counters = [one for period in root.iter("interval") for one in period.iter(tag)]
        key = next((key for key in SUMO_COUNTS if counters and key in counters[0].attrib), None)
        if key is not None:
            keys = [
                key,
                *[SUMO_DEPARTED] * (key == "entered" and SUMO_DEPARTED in counters[0].attrib),
            ]
            headings = ["interval_begin", "interval_end", *(f"{tag}_{k}" for k in ("id", *keys))]
            return chain([(1, headings)], (_sumo_row(one, keys) for one in counters))
    raise InputError(
        f"This XML file, {quoted(str(root.tag))}, holds no counts. Give the output of SUMO's "
        "induction loops, area detectors or edgeData, or a table as CSV or .xlsx."
    )


def _sumo_row(counter: Any, keys: list[str]) -> Row:
    period = next(counter.iterancestors("interval"), counter)
    cells = [period.get("begin", ""), period.get("end", ""), counter.get("id", "")]
    return max(counter.sourceline, 2), [*cells, *(counter.get(key, "") for key in keys)]
