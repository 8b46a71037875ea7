"""Bytes as text."""

from __future__ import annotations

import json
import logging

UNKNOWN = "ISO-8859-1"  # fits any bytes, so the library never goes on to guess from the content
logging.getLogger("bs4.dammit").setLevel(logging.ERROR)  # it takes an empty file for damage


def decode(data: bytes) -> tuple[str, str]:
    """The text and its encoding: any form of Unicode, else Windows-1252, else `UNKNOWN`."""
    if data.isascii() and b"\0" not in data:  # with zeros it may be UTF-16
        return data.decode(), "UTF-8"
    from bs4 import UnicodeDammit  # slow to import

    found = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), "cp1252", UNKNOWN])
    encoding = (found.original_encoding or "UTF-8").upper().replace("CP", "Windows-")
    return found.unicode_markup or "", encoding
