"""Formulas in problem files. They are parsed into arithmetic on floats, and never executed."""

from __future__ import annotations

import ast
import keyword
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import GeometryError
from ..support.limits import FORMULA_LENGTH, NESTING

type Formula = Callable[..., Any]

CONSTANTS = {"pi": np.pi, "e": np.e, "i": 1j, "j": 1j}
_PLAIN = "sin cos tan sinh cosh tanh exp log sqrt abs sign conj real imag"
FUNCTIONS: dict[str, Any] = {name: getattr(np, name) for name in _PLAIN.split()} | {
    f"a{name}": getattr(np, f"arc{name}") for name in _PLAIN.split()[:6]
}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def compile_formula(text: str, known: dict[str, complex], *variables: str) -> Formula:
    """A function of the variables. The parts that do not depend on them are computed at once."""
    if len(text) > FORMULA_LENGTH:
        raise GeometryError(f"a formula has {len(text)} characters; the limit is {FORMULA_LENGTH}")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
        part = _build(tree.body, CONSTANTS | known, variables, 0)
    except (SyntaxError, RecursionError, MemoryError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        raise GeometryError(f"the formula {text!r:.80} cannot be used: {reason}") from None
    return part if callable(part) else lambda first, *_: part + np.zeros(np.shape(first))


def check_name(name: str, of_what: str) -> None:
    """Refuse a name that a formula could not use, or would read as something else."""
    if name in CONSTANTS:
        meaning = "imaginary unit" if CONSTANTS[name].imag else f"constant {CONSTANTS[name]:.6g}"
        why = f"in formulas it is the {meaning}"
    elif name in FUNCTIONS:
        why = "in formulas it is a function"
    elif name == "t":
        why = "in formulas it is the variable that runs along a curve"
    elif keyword.iskeyword(name):
        why = "it is a reserved word in the syntax of formulas, which is Python's"
    elif not name.isidentifier():
        why = "a name has only letters, digits and underscores, and starts with no digit"
    else:
        return
    raise GeometryError(f"{name!r:.40} cannot be the name of {of_what}: {why}. Choose another")


@dataclass(frozen=True)
class Formulas:
    """Several formulas in s and t, as one function that can be sent to another process."""

    texts: tuple[str, ...]
    known: dict[str, complex]

    def __call__(self, s: Any, t: Any) -> list[Any]:
        """The formulas' values at points of a chart."""
        return [compile_formula(text, self.known, "s", "t")(s, t) for text in self.texts]


@dataclass(frozen=True)
class OfPoints:
    """A formula in x and y, or in z, as a function that can be sent to another process."""

    text: str
    known: dict[str, complex]

    def __call__(self, z: Any) -> Any:
        """Its values at complex points."""
        return compile_formula(self.text, self.known, "x", "y", "z")(z.real, z.imag, z)


def _build(
    node: ast.expr, known: dict[str, complex], variables: tuple[str, ...], depth: int
) -> Any:
    """A number, or a function of the variables."""
    if depth > 4 * NESTING:  # each term of a sum is one level
        raise ValueError("it is nested too deeply")
    match node:
        case ast.Name(id=name) if name in variables:
            return lambda *values: values[variables.index(name)]
        case ast.Name(id=name) if name in known:
            return known[name]
        case ast.Name(id=name):
            names = ", ".join([*known, *variables])
            raise ValueError(f"the name {name!r} is not one of {names}")
        case ast.Constant(value=int() | float() | complex() as number) if type(number) is not bool:
            return _finite(node, number * 1.0 if abs(number) < 1e300 else np.inf)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            function, operands = _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            function, operands = _OPERATORS[type(op)], [operand]
        case ast.Call(ast.Name(id=name), [operand], []) if name.replace("arc", "a") in FUNCTIONS:
            function, operands = FUNCTIONS[name.replace("arc", "a")], [operand]
        case _:
            raise ValueError(
                f"{ast.unparse(node)!r:.60} is not allowed; use numbers, + - * / ^ and the "
                f"functions {', '.join(FUNCTIONS)}"
            )
    parts = [_build(operand, known, variables, depth + 1) for operand in operands]
    if any(map(callable, parts)):
        return lambda *values: function(
            *(part(*values) if callable(part) else part for part in parts)
        )
    with np.errstate(all="ignore"):
        return _finite(node, function(*parts))


def _finite(node: ast.expr, value: Any) -> Any:
    if not np.isfinite(value):
        raise ValueError(f"{ast.unparse(node)!r:.60} is too large, or undefined")
    return value
