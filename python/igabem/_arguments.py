"""Python's values as the arguments of a command. Numbers keep all their digits."""

import cmath
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._arrays import path
from ._errors import KEYWORDS, Error

FLAGS = {"faces", "gradient", "interior", "no_grading", "no_stress"}
FILES = {"csv", "html", "path", "plot", "spice", "vtk"}
OPTIONS = {keyword: option for option, keyword in KEYWORDS.items()}


def text(keyword: str, value: object) -> str:
    """A string, a number, or a list of those with commas."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(int(value))
    if isinstance(value, numbers.Complex) and not isinstance(value, bool):
        number = complex(value)
        if not cmath.isfinite(number):
            raise Error(f"`{keyword}`: {value} is not finite")
        return repr(number.real) if isinstance(value, numbers.Real) else f"{number.real!r}{number.imag:+}i"
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping):
        return ",".join(text(keyword, item) for item in value)
    raise Error(f"`{keyword}`: {value!r} is not a number, a string or a list of those")


def argument(keyword: str, value: str) -> str:
    return f"--{OPTIONS.get(keyword, keyword.replace('_', '-'))}={value}"


def arguments(**keywords: object) -> list[str]:
    """One for each keyword that is not None."""
    found = []
    for keyword, value in keywords.items():
        if keyword in FLAGS:
            found += [f"--{keyword.replace('_', '-')}"] if value else []
        elif keyword in FILES and value is not None:
            found.append(argument(keyword, path(keyword, value)))
        elif value is not None:
            found.append(argument(keyword, text(keyword, value)))
    return found


def repeated(keyword: str, values: object) -> list[str]:
    """One for each of some `values`, or for a single string or number."""
    if values is None:
        return []
    items = (
        values if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping) else [values]
    )
    return [argument(keyword, text(keyword, item)) for item in items]


def assigned(**keywords: Mapping[Any, object] | None) -> list[str]:
    """`BODIES=VALUE` for each item of each keyword."""
    found = []
    for keyword, items in keywords.items():
        if items is not None and not isinstance(items, Mapping):
            raise Error(f"`{keyword}`: it must be a dict from bodies to their values, and is {items!r}")
        for bodies, value in (items or {}).items():
            found.append(argument(keyword, f"{text(keyword, bodies)}={text(keyword, value)}"))
    return found
