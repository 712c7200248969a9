"""Reading back an Excel download."""

from io import BytesIO

from python_calamine import CalamineWorkbook


def sheets_of(response):
    """Each sheet's rows, headings first."""
    book = CalamineWorkbook.from_filelike(BytesIO(response.content))
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
