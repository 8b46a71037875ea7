"""The figures of `charts/` as static SVG, so that a report needs no chart library to show them.

Plotly's own export needs a browser. This draws the part of its format that those figures use.
"""

from planning.report.svg.drawing import Drawing, drawing_of

__all__ = ["Drawing", "drawing_of"]
