"""Checks what users give as numbers and arrays."""

import numbers
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error

Reals: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Of float64, or of complex128 if the problem is complex."""
Path: TypeAlias = str | os.PathLike[str]

# The library's limit on a coordinate or a weight in a file.
MAGNITUDE = 1e30
MAX_THREADS = 1024
NO_POINTS: Reals = np.empty((0, 3))


def numeric(name: str, values: object) -> Numbers:
    """`values` as an array of float64 or of complex128, aligned and row by row.

    The binding counts strides in whole entries, and those of a field of a structured array need not be.
    """
    try:
        array = np.asarray(values)
    except ValueError:
        raise Error(f"{name}: its rows must all have the same length") from None
    if array.dtype.kind not in "biufc":
        raise Error(f"{name}: it must be made of numbers, and is of type {type(values).__name__}")
    if type(values) is not np.ndarray and isinstance(values, np.ndarray) and np.ma.is_masked(values):
        raise Error(f"{name}: some of its entries are masked; fill them in")
    return np.require(array, np.complex128 if array.dtype.kind == "c" else np.float64, ["C", "A"])


def reals(name: str, values: object, shape: tuple[int, ...] | None = None) -> Reals:
    """`values` as an array of finite real numbers, perhaps of one `shape`."""
    array = numeric(f"`{name}`", values)
    if array.dtype.kind == "c":
        raise Error(f"`{name}`: it must be real")
    if shape is not None and array.shape != shape:
        raise Error(f"`{name}`: its shape must be {shape}, and is {array.shape}")
    is_bad = ~(np.abs(array) <= MAGNITUDE)
    if is_bad.any():
        index = np.unravel_index(is_bad.argmax(), array.shape)
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise Error(f"`{place}`: {array[index]} is not a finite number of at most {MAGNITUDE:g} in size")
    return array


def real(name: str, value: object) -> float:
    return float(reals(name, value, ()))


def points(name: str, values: ArrayLike | None) -> Reals:
    """A copy of some points, of shape (count, 3). One point may have the shape (3,)."""
    array = NO_POINTS if values is None else reals(name, values)
    if array.shape not in ((0,), (3,)) and (array.ndim != 2 or array.shape[1] != 3):
        raise Error(f"`{name}`: its shape must be (count, 3), and is {array.shape}")
    return array.reshape(-1, 3).copy()


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise Error(f"`{name}`: {value!r} is not a whole number from {least} to {most}")
    return int(value)


def threads(count: object) -> int:
    """The number of threads; 0 for one on each core."""
    return 0 if count is None else whole("threads", count, 1, MAX_THREADS)


def path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise Error(f"`{name}`: {value!r} is no path; give a str or a pathlib.Path")
    return os.fsdecode(value)
