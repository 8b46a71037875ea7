"""The assignments of a MATPOWER file, worked out by a small calculator. Nothing is ever run.

It knows numbers, matrices, variables, arithmetic, a few functions and `name(rows, columns)`.
A statement beyond that is refused, since skipping it could leave the data in the wrong unit.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from planning.arrays import Floats
from planning.case.cells import quoted
from planning.formats.exchange import FormatError
from planning.formats.matlab_tokens import Token, tokens
from planning.tables.limits import MAX_CELLS

Value = float | Floats

_OPERATORS: dict[str, tuple[int, Callable[..., Any]]] = {
    "+": (1, np.add),
    "-": (1, np.subtract),
    **dict.fromkeys(("*", ".*"), (2, np.multiply)),
    **dict.fromkeys(("/", "./"), (2, np.divide)),
    **dict.fromkeys(("^", ".^"), (4, np.power)),
}
_SIGN_RANK = 3
_FUNCTIONS = {
    name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")
} | {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
# What MATPOWER's index functions return, in their order.
_INDICES = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [1, 2, 3, 4, *range(1, 18)],
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT "
        "MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_FIELDS = ("baseMVA", "bus", "gen", "branch")
_STATEMENT_ENDS = (";", ",", "\n", "")


class Script:
    """After `read`, `fields` has the case's numbers, and `skipped` the names of the others."""

    def __init__(self, text: str) -> None:
        self.bus_names: list[str] = []
        self.skipped: list[str] = []
        self._values: dict[str, Value] = dict(_CONSTANTS)
        self._struct = "mpc."
        self._cells_left = 4 * MAX_CELLS  # bounds both time and memory
        self._stream = tokens(text)
        self._now, self._next = next(self._stream), next(self._stream)

    @property
    def fields(self) -> dict[str, Floats]:
        found = {
            key: self._values.get(self._struct + key, self._values.get(key)) for key in _FIELDS
        }
        return {key: np.atleast_2d(value) for key, value in found.items() if value is not None}

    def read(self) -> Script:
        is_started = False
        with np.errstate(all="ignore"):
            while self._now.kind != "end" and self._now.text != "return":
                if self._now.text in (*_STATEMENT_ENDS, "end", "endfunction"):
                    self._take()
                    continue
                if self._now.text != "function":
                    self._statement()
                elif is_started:
                    break  # a local function, which nothing that we accept can call
                else:
                    self._take()
                    if self._now.kind == "name" and self._next.text == "=":
                        self._struct = f"{self._now.text}."
                    while self._now.text not in ("\n", ";", ""):
                        self._take()
                is_started = True
        return self

    def _take(self, expected: str | None = None) -> Token:
        if expected is not None and self._now.text != expected:
            raise self._unexpected()
        token, self._now, self._next = self._now, self._next, next(self._stream)
        return token

    def _fault(self, what: str, token: Token | None = None) -> FormatError:
        remedy = "The file is read, never run: save plain numbers with MATPOWER's savecase."
        return FormatError(f"Line {(token or self._now).line}: {what}.", remedy)

    def _unexpected(self) -> FormatError:
        if self._now.kind == "end":
            return self._fault("the file ends in the middle of a statement")
        return self._fault(f"{quoted(self._now.text.strip() or 'its end')} is not understood")

    def _statement(self) -> None:
        if self._now.text == "[":
            self._index_names()
        elif self._now.text == "define_constants":
            self._take()
            for names, numbers in _INDICES.values():
                self._values.update(zip(names.split(), map(float, numbers), strict=True))
        elif self._now.kind != "name" or self._next.text not in ("=", "("):
            raise self._unexpected()
        elif self._now.text.startswith(self._struct) and (
            (key := self._now.text.removeprefix(self._struct)) not in _FIELDS
        ):
            self._skip(key)
        else:
            self._assign()
        if self._now.text not in _STATEMENT_ENDS:
            raise self._unexpected()

    def _index_names(self) -> None:
        self._take()
        names: list[str] = []
        while (self._now.kind == "name" or self._now.text in (",", "~")) and len(names) < 99:
            if (token := self._take()).text != ",":
                names.append(token.text)
        self._take("]")
        self._take("=")
        if self._now.text not in _INDICES:
            raise self._unexpected()
        self._values.update(zip(names, map(float, _INDICES[self._take().text][1]), strict=False))

    def _skip(self, key: str) -> None:
        depth, texts = 0, []
        while self._now.kind != "end" and (depth > 0 or self._now.text not in _STATEMENT_ENDS):
            token = self._take()
            depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
            if token.kind == "text" and key == "bus_name":
                quote = token.text[0]
                texts.append(token.text[1:-1].replace(quote * 2, quote))
        if depth > 0:
            raise self._unexpected()
        if key == "bus_name":
            self.bus_names = texts
        elif key != "version":
            self.skipped.append(key)

    def _assign(self) -> None:
        name = self._take()
        if self._now.text == "=":
            self._take()
            self._values[name.text] = self._spend(self._expression())
            return
        matrix = self._spend(np.array(self._lookup(name), ndmin=2))  # a copy: names never share
        place = self._place(matrix)
        self._take("=")
        value = self._expression()
        if np.size(value) != 1 and np.shape(value) != matrix[place].shape:
            raise self._fault("the two sides differ in size")
        matrix[place] = value
        self._values[name.text] = matrix

    def _spend(self, value: Any) -> Any:
        self._reserve(np.size(value))
        return value

    def _reserve(self, cells: int) -> None:
        self._cells_left -= cells + 20  # a step costs time, however small its matrix
        if self._cells_left < 0:
            raise self._fault("the file calculates far more than a case needs")

    def _lookup(self, name: Token) -> Value:
        if name.text not in self._values:
            raise self._fault(f"{quoted(name.text)} is not understood", name)
        return self._values[name.text]

    def _expression(self, rank: int = 0, in_matrix: bool = False, depth: int = 0) -> Value:
        if depth > 50:
            raise self._fault("the brackets are nested too deeply")
        left = self._operand(in_matrix, depth + 1, rank)
        while (sign := self._now.text) in _OPERATORS and _OPERATORS[sign][0] > rank:
            starts_cell = self._now.follows_space and not self._next.follows_space
            if in_matrix and sign in "+-" and starts_cell:
                break  # [1 -2] is two cells, [1 - 2] is one
            self._take()
            right = self._expression(_OPERATORS[sign][0], in_matrix, depth + 1)
            many = np.size(left) != 1, np.size(right) != 1
            is_algebra = {"*": all(many), "/": many[1], "^": any(many)}.get(sign, False)
            if is_algebra or (all(many) and np.shape(left) != np.shape(right)):
                raise self._fault(f'"{sign}" between these matrices is not understood')
            left = self._spend(_OPERATORS[sign][1](left, right))
        return left

    def _operand(self, in_matrix: bool, depth: int, rank: int = 0) -> Value:
        if self._now.kind == "number":
            return float(self._take().text.lower().replace("d", "e"))
        if self._now.text in ("+", "-"):
            sign = -1.0 if self._take().text == "-" else 1.0
            return self._spend(sign * self._expression(max(rank, _SIGN_RANK), in_matrix, depth))
        if self._now.text == "(":
            self._take()
            value = self._expression(depth=depth)
            self._take(")")
            return value
        if self._now.text == "[":
            return self._matrix(depth)
        if self._now.kind != "name":
            raise self._unexpected()
        name = self._take()
        if self._now.text != "(" or (in_matrix and self._now.follows_space):
            return self._lookup(name)
        if name.text in _FUNCTIONS and name.text not in self._values:
            return self._spend(_FUNCTIONS[name.text](self._operand(False, depth)))
        matrix = np.atleast_2d(self._lookup(name))
        return matrix[self._place(matrix, depth)]

    def _matrix(self, depth: int) -> Floats:
        self._take("[")
        cells, width, row_start = array("d"), 0, 0
        while True:
            if self._now.text in (";", "\n", "]"):
                if count := len(cells) - row_start:
                    if width and count != width:
                        raise self._fault(f"this row has {count} values, those above {width}")
                    width, row_start = count, len(cells)
                if self._take().text == "]":
                    return self._spend(np.array(cells).reshape((-1, width) if width else (0, 0)))
            elif self._now.text == ",":
                self._take()
            else:
                cell = self._expression(in_matrix=True, depth=depth)
                cells.append(cell if isinstance(cell, float) else self._single(cell))

    def _single(self, value: Value) -> float:
        if np.size(value) != 1:
            raise self._fault("a matrix stands where one number should")
        return float(np.ravel(value)[0])

    def _place(self, matrix: Floats, depth: int = 0) -> Any:
        self._take("(")
        rows = self._indices(matrix.shape[0], depth)
        self._take(",")
        columns = self._indices(matrix.shape[1], depth)
        self._take(")")
        self._reserve(len(rows) * len(columns) + len(rows) + len(columns))
        return np.ix_(rows, columns)

    def _indices(self, size: int, depth: int) -> Any:
        if self._now.text == ":":
            self._take()
            return np.arange(size)
        outer_end, self._values["end"] = self._values.get("end", math.nan), float(size)
        chosen = np.ravel(self._expression(depth=depth), order="F")
        if is_range := self._now.text == ":":
            self._take()
            chosen = np.array([self._single(chosen), self._single(self._expression(depth=depth))])
        self._values["end"] = outer_end
        if not np.all((chosen >= 1) & (chosen <= size) & (chosen == np.floor(chosen))):
            raise self._fault("an index lies outside its matrix")
        return np.arange(int(chosen[0]) - 1, int(chosen[1])) if is_range else chosen.astype(int) - 1
