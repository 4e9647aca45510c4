"""A look into a workbook's XML, for its size and for the cells that calamine would report as empty."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from xml.etree import ElementTree

from gridrel.core.findings import place
from gridrel.ingest.files import limits
from gridrel.ingest.files.sheet import Fault
from gridrel.ingest.files.source import InputFile

_CHUNK = 2**22
_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})(\d{1,9})")'
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*(?<!/)>(?:<(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)')
_UNCALCULATED = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*(?<!/)><(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?(?:<v ?/>|<v></v>)?</(?:\w+:)?c>'
)
_FORMULA = re.compile(rb"[<:]f[ >]")
_FILLED = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_STRICT_RELATION = "{http://purl.oclc.org/ooxml/officeDocument/relationships}id"
_REMEDY = "Save the table alone in a new workbook, or as CSV."


@dataclass
class SheetScan:
    rows: int = 0
    columns: int = 0
    faults: list[Fault] = field(default_factory=list)


def check_size(file: InputFile, archive: zipfile.ZipFile) -> None:
    packed = file.path.stat().st_size
    allowed = min(limits.UNPACKED_BYTES, max(limits.RATIO_FROM_BYTES, packed * limits.UNPACKED_RATIO))
    limits.enforce(file.name, "bytes once unpacked", sum(m.file_size for m in archive.infolist()), allowed, _REMEDY)
    for member in archive.infolist():  # reading fails on a member that is larger than it claims
        if member.filename.endswith((".xml", ".rels")) and "worksheets/" not in member.filename:
            with archive.open(member) as stream:
                while stream.read(_CHUNK):
                    pass


def scan_sheet(file: InputFile, archive: zipfile.ZipFile, name: str) -> SheetScan:
    scan = SheetScan()
    for chunk in _chunks(archive, _member_of(archive, name)):
        if filled := _FILLED.findall(chunk):
            scan.rows = max(scan.rows, *map(int, {row for _, row in filled}))
            scan.columns = max(scan.columns, *(_position(letters) + 1 for letters in {c for c, _ in filled}))
        if b't="e"' in chunk:
            for letters, row, error in _ERROR.findall(chunk):
                if error != b"#N/A":
                    message = f"The cell shows the error {error.decode(errors='replace')}. Mend its formula."
                    scan.faults.append(Fault(int(row), _position(letters), "error_cell", message))
        if _FORMULA.search(chunk):
            message = "The cell's formula was never calculated. Open the workbook in Excel and save it."
            scan.faults += [
                Fault(int(row), _position(letters), "uncalculated_formula", message)
                for letters, row in _UNCALCULATED.findall(chunk)
            ]
    where = place(file.name, name)
    limits.enforce_columns(where, scan.columns)
    limits.enforce(where, "cells up to the last filled one", scan.rows * scan.columns, limits.SHEET_CELLS, _REMEDY)
    return scan


def _member_of(archive: zipfile.ZipFile, name: str) -> str:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    ids = {sheet.get("name"): sheet.get(_RELATION) or sheet.get(_STRICT_RELATION) for sheet in sheets}
    return str(PurePosixPath("/xl") / targets[ids[name]]).lstrip("/")


def _chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """The XML in pieces that end with a row."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(_CHUNK):
            whole, mark, tail = block.rpartition(b"row>")
            if mark or len(rest) > 8 * _CHUNK:
                yield rest + whole + mark
                rest = b""
            rest += tail
    yield rest


def _position(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - 64
    return number - 1
