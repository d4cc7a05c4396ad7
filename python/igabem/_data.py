"""Boundary conditions: numbers, formulas and callables, and where they hold."""

import contextvars
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import argument, text
from ._arrays import Numbers, Reals, numeric
from ._errors import Error

Function: TypeAlias = Callable[[Reals, Reals], ArrayLike]
"""Takes positions and outward normals, each of shape (count, 3)."""
Datum: TypeAlias = complex | str | Function
Robin: TypeAlias = tuple[Datum, Datum] | str
Load: TypeAlias = Sequence[float | str] | Reals | str | Function

# The formula that stands for a callable until the library puts that in its place.
STAND_IN = "0"


class ComplexValues(Exception):
    """A callable that was taken to be real is not, so the problem must be posed again."""


def on_arrays(
    name: str, function: Function, components: int, is_complex: bool
) -> Callable[[Reals, Reals], Numbers]:
    """`function`, with its values checked and in the form that the library takes."""

    def call(first: Reals, second: Reals) -> Numbers:
        shape = (len(first),) if components == 1 else (len(first), components)
        values = function(first, second)
        if not (type(values) is np.ndarray and values.dtype == np.float64 and values.flags.carray):
            values = numeric(f"the result of `{name}`", values)
            if values.dtype.kind == "c" and not is_complex:
                raise ComplexValues
        if values.shape == shape:
            return values
        if values.shape != ():
            raise Error(
                f"`{name}`: for {len(first)} points it must return the shape {shape}, not {values.shape}"
            )
        return np.full(shape, values)

    return call


class Data:
    """Collects the conditions of a command."""

    def __init__(self) -> None:
        self.arguments: list[str] = []
        self.functions: list[tuple[str, int, Function, int]] = []

    def formula(self, option: str, index: int, datum: object, components: int = 1) -> str:
        """The text of the `datum` that has this `index` among those of its `option`."""
        if callable(datum):
            self.functions.append((option, index, datum, components))
            return ";".join([STAND_IN] * components)
        if isinstance(datum, np.ndarray):
            datum = datum.tolist()
        if isinstance(datum, str) or (components == 1 and not isinstance(datum, Sequence)):
            return text(option, datum)
        if components > 1 and isinstance(datum, Sequence) and len(datum) == components:
            return ";".join(text(option, part) for part in datum)
        wanted = "a number, a formula" if components == 1 else "three numbers or formulas,"
        raise Error(
            f"`{option}`: it takes {wanted} or a callable; or a dict of those by place, as in {{'z=0': ...}}"
        )

    def add(self, option: str, data: object, components: int = 1) -> None:
        """Adds one datum, or a dict of them by their places."""
        for index, (place, datum) in enumerate(by_place(option, data)):
            self.arguments.append(argument(option, self.formula(option, index, datum, components) + place))

    def add_robin(self, data: object) -> None:
        for index, (place, pair) in enumerate(by_place("robin", data)):
            if not isinstance(pair, str):
                if not isinstance(pair, Sequence) or len(pair) != 2:
                    raise Error(
                        "`robin`: it takes the pair (A, G), for ∂u/∂n + A·u = G, or a dict of those by place"
                    )
                pair = ":".join(self.formula("robin", 2 * index + k, datum) for k, datum in enumerate(pair))
            self.arguments.append(argument("robin", pair + place))

    def substitutes(
        self, is_complex: bool
    ) -> list[tuple[str, int, Callable[[Reals, Reals], Numbers], int, bool]]:
        """The callables, for the library. It calls them from one thread, so they can keep the caller's context."""
        context = contextvars.copy_context()

        def in_context(function: Function) -> Function:
            return lambda positions, normals: context.run(function, positions, normals)

        return [
            (
                option,
                index,
                on_arrays(option, in_context(function), components, is_complex),
                components,
                is_complex,
            )
            for option, index, function, components in self.functions
        ]


def by_place(option: str, data: object) -> Iterator[tuple[str, object]]:
    """Each datum, after the end of its argument."""
    if not isinstance(data, Mapping):
        data = {} if data is None else {None: data}
    for place, datum in data.items():
        if place is not None and not isinstance(place, str):
            raise Error(
                f"`{option}`: {place!r} is no place; write 'body 2', 'face 3,5-7', 'z=0', or None for the rest"
            )
        yield "" if place is None else f" @ {place}", datum
