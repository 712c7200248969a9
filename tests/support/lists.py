"""Reads an admin list as a person sees it, and as it is exported."""

from html.parser import HTMLParser
from io import BytesIO

from python_calamine import CalamineWorkbook


def sheets_of(response):
    assert response.status_code == 200, response.text
    book = CalamineWorkbook.from_filelike(BytesIO(response.content))
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


class _Records(HTMLParser):
    def __init__(self):
        super().__init__()
        self.rows, self.in_table, self.in_cell = [], False, False

    def handle_starttag(self, tag, attrs):
        if tag == "table":
            self.in_table = "records" in dict(attrs).get("class", "")
        elif self.in_table and tag == "tr":
            self.rows.append([])
        elif self.in_table and tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")
        self.in_table &= tag != "table"

    def handle_data(self, data):
        if self.in_cell:
            self.rows[-1][-1] += data


def table_of(response):
    """The headings, and then the text of each row's cells."""
    assert response.status_code == 200, response.text
    parser = _Records()
    parser.feed(response.text)
    return parser.rows
