"""Evaluates the arithmetic by which MATPOWER cases convert their units. It is parsed here, and never run as code."""

import ast
import re
from collections.abc import Callable, Mapping

import numpy as np

from pipeline.symmetrical import Index, Real


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What MATPOWER's idx_bus, idx_gen and idx_brch return, in their order, which is not that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": 1, "false": 0}
CONSTANTS |= {name: number for names in INDEX_FUNCTIONS.values() for name, number in names.items()}

_FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
# Python's parser does the parsing, with @ and // standing for .* and ./
_SPELLINGS = {".*": "@", "./": "//", ".^": "**", "^": "**", "~=": "!=", ":": "..."}
_OPERATORS: dict[type, Callable[[Real, Real], Real]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,
    ast.Pow: np.power,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.Gt: np.greater,
}
_MAX_EXPRESSION_LENGTH = 500


class NotArithmetic(Exception):
    """The text is more than arithmetic on known values."""


def _parse(text: str) -> ast.expr:
    # MATLAB and Python bind a chain of powers differently.
    if len(text) > _MAX_EXPRESSION_LENGTH or re.search(
        r"[^\w\s.,:()\[\]+\-*/^<>=~]|\*\*|//|\^[\s+-]*([\w.]+|\(.*\))\s*\.?\^", text
    ):
        raise NotArithmetic
    text = re.sub(r"\[([\w\s,]*)\]", lambda row: f"[{', '.join(row[1].replace(',', ' ').split())}]", text)
    try:
        python = re.sub(r"\.[*/^]|\^|~=|:", lambda mark: _SPELLINGS[mark[0]], text.strip())
        return ast.parse(python, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotArithmetic from None


class Arithmetic:
    """Evaluates MATLAB expressions in which every value is a matrix. `field` looks up one of the case's tables."""

    def __init__(self, variables: Mapping[str, Real], field: Callable[[str, str], Real]) -> None:
        self._variables, self._field = variables, field

    def value(self, text: str) -> Real:
        with np.errstate(all="ignore"):
            return self._value(_parse(text))

    def scalar(self, text: str) -> float:
        if (value := self.value(text)).size != 1:
            raise NotArithmetic
        return float(value.item())

    def assign(self, target: str, text: str) -> None:
        """Carry out an assignment to a part of a table: `mpc.table(rows, columns) = text`."""
        if not isinstance(part := _parse(target), ast.Call):
            raise NotArithmetic
        table, value = self._value(part.func), self.value(text)
        place = self._place(table, part)
        if value.size != 1 and value.shape != table[place].shape:
            raise NotArithmetic
        table[place] = value

    def _place(self, table: Real, part: ast.Call) -> tuple[Index, ...]:
        if len(part.args) != 2 or part.keywords:
            raise NotArithmetic
        return np.ix_(*(self._indices(each, size) for each, size in zip(part.args, table.shape, strict=True)))

    def _indices(self, node: ast.expr, size: int) -> Index:
        if isinstance(node, ast.Constant) and node.value is ...:
            return np.arange(size)
        numbers = self._value(node).ravel()
        if not np.isin(numbers, np.arange(1, size + 1)).all():
            raise NotArithmetic
        return numbers.astype(np.intp) - 1

    def _value(self, node: ast.expr) -> Real:
        """Evaluate a number, a variable, a field or a list, or else an operation on them."""
        match node:
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e300:
                return np.full((1, 1), number, float)
            case ast.Name(id=name) if name in self._variables:
                return self._variables[name]
            case ast.Attribute(value=ast.Name(id=struct), attr=name):
                return self._field(struct, name)
            case ast.List(elts=items) if all(isinstance(item, ast.Name | ast.Constant) for item in items):
                if items and all(value.size == 1 for value in map(self._value, items)):
                    return np.hstack([self._value(item) for item in items])
        return self._operation(node)

    def _operation(self, node: ast.expr) -> Real:
        """Evaluate an operator, a function or an index into a table."""
        match node:
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._value(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.UnaryOp(op=ast.Invert(), operand=ast.Name() as operand) if self._value(operand).size == 1:
                return (self._value(operand) == 0).astype(float)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                if name not in self._variables:
                    return np.asarray(_FUNCTIONS[name](self._value(argument)))
            case ast.Call(func=ast.Attribute() as field):
                table = self._value(field)
                return table[self._place(table, node)]
            case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]):
                return self._operate(type(op), self._value(left), self._value(right))
        raise NotArithmetic

    @staticmethod
    def _operate(operator: type, left: Real, right: Real) -> Real:
        """Apply an operator element by element. What MATLAB would take for matrix algebra is declined."""
        if operator in (ast.Add, ast.Sub, ast.MatMult, ast.FloorDiv):
            fits = 1 in (left.size, right.size) or left.shape == right.shape
        elif operator is ast.Mult:
            fits = 1 in (left.size, right.size)
        else:
            fits = right.size == 1 and (operator is ast.Div or left.size == 1)
        if not fits or operator not in _OPERATORS:
            raise NotArithmetic
        return _OPERATORS[operator](left, right).astype(float)
