"""The parts of an Excel workbook around its sheets, by ECMA-376: names, styles and the zip."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable
from html import escape
from itertools import chain
from typing import NamedTuple

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_MAX_TITLE = 31
_BUILT_IN_FORMATS = {"General": 0, "#,##0": 3, "#,##0.00": 4, "@": 49}
_FIRST_OWN_FORMAT = 164
_COMPRESSION = 2  # the usual level takes four times as long, for a file a fifth smaller


class Look(NamedTuple):
    number_format: str = "General"
    is_bold: bool = False
    size_pt: int = 11
    alignment: str = ""  # the attributes of that element


class Package:
    """Each sheet is compressed piece by piece, so that it is never held as text."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._archive = zipfile.ZipFile(
            self._buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION
        )
        self._titles: list[str] = []
        self._names: list[str] = []
        self._looks = {Look(): 0}

    def style(self, look: Look) -> int:
        return self._looks.setdefault(look, len(self._looks))

    def add_sheet(self, title: str, content: Iterable[str], **ranges: str) -> None:
        """`ranges` are Excel's own names for this sheet, such as Print_Titles."""
        title, place = self._free_title(title), len(self._titles)
        self._titles.append(title)
        quoted = escape(title.replace("'", "''"), quote=False)
        for name, cells in ranges.items():
            hidden = ' hidden="1"' * name.startswith("_")
            self._names.append(
                f'<definedName name="_xlnm.{name}" localSheetId="{place}"{hidden}>'
                f"'{quoted}'!{cells}</definedName>"
            )
        name = f"xl/worksheets/sheet{place + 1}.xml"
        self._stream(name, chain([f"<worksheet {_MAIN}>"], content, ["</worksheet>"]))

    def saved(self) -> bytes:
        numbers = range(1, len(self._titles) + 1)
        parts = [("worksheet", f"worksheets/sheet{number}.xml") for number in numbers]
        parts.append(("styles", "styles.xml"))
        self._put("xl/styles.xml", self._styles())
        self._put("xl/workbook.xml", self._workbook())
        within = [(f"{_RELATIONS}/{kind}", name) for kind, name in parts]
        self._put("xl/_rels/workbook.xml.rels", _relationships(within))
        self._put(
            "docProps/core.xml",
            f'<coreProperties xmlns="{_SCHEMAS}/package/2006/metadata/core-properties" '
            'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:creator>feederplan</dc:creator>'
            "</coreProperties>",
        )
        outer = [
            (f"{_RELATIONS}/officeDocument", "xl/workbook.xml"),
            (
                f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties",
                "docProps/core.xml",
            ),
        ]
        self._put("_rels/.rels", _relationships(outer))
        self._put("[Content_Types].xml", _content_types([("sheet.main", "workbook.xml"), *parts]))
        self._archive.close()
        return self._buffer.getvalue()

    def _free_title(self, wanted: str) -> str:
        title = wanted = re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", wanted)[:_MAX_TITLE].strip("'")
        taken, number = {each.lower() for each in self._titles}, 1
        while not title or title.lower() in taken:
            number += 1
            title = f"{wanted[: _MAX_TITLE - len(str(number)) - 1]} {number}"
        return title

    def _put(self, name: str, xml: str) -> None:
        self._stream(name, [xml])

    def _stream(self, name: str, pieces: Iterable[str]) -> None:
        # Opened by its name, a member has no date: the same tables give the same bytes.
        with self._archive.open(name, "w") as member:
            for piece in chain([_DECLARATION], pieces):
                member.write(piece.encode())

    def _workbook(self) -> str:
        sheets = "".join(
            f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
            for number, title in enumerate(self._titles, 1)
        )
        names = f"<definedNames>{''.join(self._names)}</definedNames>" * bool(self._names)
        return (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets>{names}</workbook>"
        )

    def _styles(self) -> str:
        codes = dict.fromkeys(look.number_format for look in self._looks)
        own = [code for code in codes if code not in _BUILT_IN_FORMATS]
        ids = _BUILT_IN_FORMATS | {code: at for at, code in enumerate(own, _FIRST_OWN_FORMAT)}
        formats = [f'<numFmt numFmtId="{ids[code]}" formatCode="{escape(code)}"/>' for code in own]
        fonts = [
            f'<font>{"<b/>" * look.is_bold}<sz val="{look.size_pt}"/><name val="Calibri"/>'
            '<family val="2"/></font>'
            for look in self._looks
        ]
        fills = [
            f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")
        ]
        cells = [
            f'<xf numFmtId="{ids[look.number_format]}" fontId="{at}" fillId="0" borderId="0" '
            'xfId="0" applyNumberFormat="1" applyFont="1" applyAlignment="1">'
            f"<alignment {look.alignment}/></xf>"
            for look, at in self._looks.items()
        ]
        groups = {
            "numFmts": formats,
            "fonts": fonts,
            "fills": fills,  # Excel wants these two, used or not
            "borders": ["<border><left/><right/><top/><bottom/><diagonal/></border>"],
            "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
            "cellXfs": cells,
            "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
        }
        listed = "".join(counted_group(name, items) for name, items in groups.items())
        return f"<styleSheet {_MAIN}>{listed}</styleSheet>"


def counted_group(name: str, items: list[str]) -> str:
    """Excel takes an empty group for damage."""
    return f'<{name} count="{len(items)}">{"".join(items)}</{name}>' if items else ""


def _relationships(targets: list[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{kind}" Target="{name}"/>'
        for number, (kind, name) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _content_types(parts: list[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{listed}'
        '<Override PartName="/docProps/core.xml" '
        f'ContentType="{_TYPE}package.core-properties+xml"/></Types>'
    )
