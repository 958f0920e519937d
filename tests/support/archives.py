"""Packed files for tests, the same bytes every time."""

import io
import zipfile

from openpyxl import Workbook


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook_members(**sheets):
    """A sheet whose title is Hidden is so."""
    book, buffer = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        return {name: archive.read(name) for name in archive.namelist()} | {"docProps/core.xml": b"<coreProperties/>"}


def workbook(**sheets):
    return zipped(workbook_members(**sheets))
