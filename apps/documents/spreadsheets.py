"""Excel files, under the name that they had before the admin's lists needed them too."""

from apps.doors.spreadsheets import XLSX, Sheet, spreadsheet, workbook

__all__ = ["XLSX", "Sheet", "spreadsheet", "workbook"]
