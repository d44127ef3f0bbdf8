"""The tables in a web page, in a spreadsheet saved as XML, and in SUMO's detector output."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, TypeAlias

from onelane.core.errors import InputError
from onelane.scenarios.suggestions import quoted

_Rows: TypeAlias = Iterable[tuple[int, list[str]]]

_WIDEST = 2000
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
SUMO_COUNTS = ("nVehContrib", "nVehEntered", "vehicleSum", "entered", "count")
"""The attributes that count vehicles: of induction loops, area detectors and edges."""


def is_markup(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def tables_in(text: str) -> dict[str, _Rows]:
    """Each table by its name or number. A row of XML has the number of its line."""
    from lxml import etree

    data, head = text.strip().encode(), text[:5000].lower()
    if "<html" in head or ("<table" in head and "<workbook" not in head):
        page = etree.fromstring(data, etree.HTMLParser(encoding="utf-8"))
        tables = [] if page is None else list(page.iter("table"))
        if not tables:
            raise InputError("This is a web page with no table. Save the counts as CSV or .xlsx.")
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


def _html_rows(table: Any) -> Iterator[tuple[int, list[str]]]:
    """A merged cell has its text in its first place, as in a workbook."""
    covered_until: dict[int, int] = {}
    for number, row in enumerate(table.xpath("tr | thead/tr | tbody/tr | tfoot/tr"), 1):
        cells: list[str] = []
        for cell in row.xpath("td | th"):
            while covered_until.get(len(cells), 0) > number:
                cells.append("")
            for text in [_text(cell), *[""] * (_size(cell.get("colspan")) - 1)]:
                covered_until[len(cells)] = number + _size(cell.get("rowspan"))
                cells.append(text)
            if len(cells) > _WIDEST:
                break
        yield number, cells


def _spreadsheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    for number, row in enumerate(sheet.iter(f"{_SPREADSHEET}Row"), 1):
        cells: list[str] = []
        for cell in row.findall(f"{_SPREADSHEET}Cell")[:_WIDEST]:
            cells += [""] * (_size(cell.get(f"{_SPREADSHEET}Index")) - 1 - len(cells))
            cells.append(_text(cell).removeprefix("1899-12-31T"))
            if (merged := cell.get(f"{_SPREADSHEET}MergeAcross", "0")) != "0":
                cells += [""] * min(_size(merged), _WIDEST - len(cells))
        yield number, cells


def _text(cell: Any) -> str:
    return " ".join(" ".join(cell.itertext()).split())


def _size(text: str | None) -> int:
    return min(max(int(text), 1), _WIDEST) if text and text.isdecimal() and len(text) < 9 else 1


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
            headings = ["interval_begin", "interval_end", f"{tag}_id", f"{tag}_{key}"]
            return chain([(1, headings)], (_sumo_row(one, key) for one in counters))
    raise InputError(
        f"This XML file, {quoted(str(root.tag))}, holds no counts. Give the output of SUMO's "
        "induction loops, area detectors or edgeData, or a table as CSV or .xlsx."
    )


def _sumo_row(counter: Any, key: str) -> tuple[int, list[str]]:
    period = next(counter.iterancestors("interval"), counter)
    cells = [period.get("begin", ""), period.get("end", ""), counter.get("id", "")]
    return max(counter.sourceline, 2), [*cells, counter.get(key, "")]
