"""Elements, and Plotly's rich text. Every text and attribute is escaped here."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from html import escape
from html.parser import HTMLParser
from typing import Any, NamedTuple

Spec = Mapping[str, Any]  # a trace, an axis or another part of a figure, as Plotly holds it

FONT_PX = 11
_LINE_EM = 1.25
_LETTER_EM, _BOLD_LETTER_EM, _SPACE_EM = 0.56, 0.62, 0.28  # of Arial, on the wide side
_STYLES: dict[str, Spec] = {
    "b": {"font_weight": "bold"},
    "i": {"font_style": "italic"},
    "sup": {"baseline_shift": "super", "font_size": "75%"},
    "sub": {"baseline_shift": "sub", "font_size": "75%"},
}


class Box(NamedTuple):
    """In pixels, with y downwards."""

    left: float
    top: float
    right: float
    bottom: float


def element(name: str, content: str | Iterable[str] = "", /, **attributes: Any) -> str:
    """`content` is markup. An attribute that is None is left out."""
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    inner = content if isinstance(content, str) else "".join(content)
    return f"<{name}{given}>{inner}</{name}>" if inner else f"<{name}{given}/>"


def px(value: float) -> str:
    return f"{value:z.1f}".removesuffix(".0")


def _value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z.2f}".rstrip("0").rstrip(".")
    return escape(str(value))


def pinned(x: float, y: float, content: Iterable[str]) -> str:
    """Drawn round its own origin, so that the style sheet can keep its size in a zoom."""
    return element("g", content, transform=f"translate({px(x)} {px(y)})")


class RichText(HTMLParser):
    """The lines of a Plotly text, each as runs of characters with their look."""

    def __init__(self, text: object, font: Spec | None = None) -> None:
        super().__init__()
        self.font = font or {}
        self.size_px: float = self.font.get("size", FONT_PX)
        self.lines: list[list[tuple[str, Spec]]] = [[]]
        self._looks: list[Spec] = [{}]
        self.feed(str(text))
        self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "br":
            self.lines.append([])
            return
        look, given = {**self._looks[-1], **_STYLES.get(tag, {})}, dict(attrs)
        if (style := given.get("style") or "").startswith("color:"):
            look["fill"] = style.removeprefix("color:")
        if (address := given.get("href") or "").startswith("https://"):
            look["href"] = address
        self._looks.append(look)

    def handle_endtag(self, tag: str) -> None:
        if tag != "br" and len(self._looks) > 1:
            self._looks.pop()

    def handle_data(self, data: str) -> None:
        self.lines[-1].append((data, self._looks[-1]))

    @property
    def plain(self) -> str:
        return "\n".join("".join(text for text, _ in line) for line in self.lines)

    @property
    def width_px(self) -> float:
        """An estimate: the reader's fonts are not known."""
        letter_em = _BOLD_LETTER_EM if self.font.get("weight") == "bold" else _LETTER_EM
        widths_em = (sum(_width_em(c, letter_em) for c in line) for line in self.plain.split("\n"))
        return self.size_px * max(widths_em)

    @property
    def height_px(self) -> float:
        return self.size_px * _LINE_EM * len(self.lines)

    def box(self, x: float, y: float, way: tuple[int, int]) -> Box:
        """`way` is where the text lies from the point, across and down: each -1, 0 or 1."""
        width, height = self.width_px, self.height_px
        left, top = x + (way[0] - 1) * width / 2, y + (way[1] - 1) * height / 2
        return Box(left, top, left + width, top + height)

    def svg(self, x: float, y: float, way: tuple[int, int] = (0, 0), **attributes: Any) -> str:
        baseline = self.box(x, y, way).top + 0.96 * self.size_px
        look = {
            "text_anchor": ("end", "middle", None)[way[0] + 1],
            "font_size": self.font.get("size"),
            "font_weight": self.font.get("weight"),
            "fill": self.font.get("color"),
        }
        return "".join(
            element(
                "text",
                (_run(*run) for run in line),
                x=px(x),
                y=px(baseline + at * _LINE_EM * self.size_px),
                **look | attributes,
            )
            for at, line in enumerate(self.lines)
            if line
        )


def tooltip(text: object) -> str:
    return element("title", escape(RichText(text).plain, quote=False))


def _run(text: str, look: Spec) -> str:
    text = escape(text, quote=False)
    return element("a" if "href" in look else "tspan", text, **look) if look else text


def _width_em(character: str, letter_em: float) -> float:
    if character.isspace() or character in ".,:;!|'ijl":
        return _SPACE_EM
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw":
        return 1.0
    return 1.25 * letter_em if character.isupper() else letter_em
