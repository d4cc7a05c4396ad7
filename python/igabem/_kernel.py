"""A kernel that is written in Python."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from _igabem import native

from ._arguments import arguments
from ._arrays import Numbers, Reals, real, reals
from ._data import ComplexValues, on_arrays
from ._errors import Error
from ._jobs import finish

# Two pairs in no special position, at which a kernel is asked for the kind of its numbers.
OFFSETS = np.array([[0.48, 0.6, 0.64], [-0.36, 0.48, 0.8]])


class Kernel:
    """A fundamental solution U(x, y) of your own, for `solve`, `study`, `compare` and the layers of a `Space`.

    `function(offset, source)` gets x − y and y as arrays of shape (count, 3), and returns U, real or complex, in the
    shape (count,). The offset is never 0, and keeps its digits far from the origin. U may grow like 1/r, with any factor.
    Its derivatives are taken by differences. It is called from several threads, in turn.

    Args:
        wavenumber: How fast U oscillates, in radians per unit of length.
        decay: How fast it decays exponentially, per unit of length.
        anisotropy: The longest over the shortest axis of the surfaces on which U is constant.
        conormal: The matrix C, if n·C∇u stands for ∂u/∂n.

    >>> yukawa = Kernel(lambda d, y: np.exp(-2 * (r := np.linalg.norm(d, axis=1))) / (4 * np.pi * r), decay=2)
    >>> yukawa.check()
    """

    def __init__(
        self,
        function: Callable[[Reals, Reals], ArrayLike],
        *,
        wavenumber: float = 0.0,
        decay: float = 0.0,
        anisotropy: float = 1.0,
        conormal: ArrayLike | None = None,
    ) -> None:
        if not callable(function):
            raise Error(f"`function`: {function!r} is not callable")
        rates = [real("wavenumber", wavenumber), real("decay", decay)]
        if min(rates) < 0 or real("anisotropy", anisotropy) < 1:
            raise Error("the kernel: `wavenumber` and `decay` cannot be negative, nor `anisotropy` below 1")
        matrix = np.eye(3) if conormal is None else reals("conormal", conormal, (3, 3))
        sample = on_arrays("kernel", function, 1, True)(OFFSETS.copy(), OFFSETS[::-1].copy())
        is_complex = sample.dtype.kind == "c"
        checked = on_arrays("kernel", function, 1, is_complex)

        def call(offsets: Reals, sources: Reals) -> Numbers:
            try:
                values = checked(offsets, sources)
            except ComplexValues:
                raise Error(
                    "`kernel`: its values were real and now are complex; always return one type"
                ) from None
            if not np.isfinite(values).all():
                offset = offsets[np.isfinite(values).argmin()]
                raise Error(f"`kernel`: its value is not finite at the offset {tuple(offset.tolist())}")
            return values

        self._native = native.Kernel(call, is_complex, rates[0], rates[1], float(anisotropy), matrix.tolist())

    def check(self) -> None:
        """Raises `Error` unless it conforms: its values are finite, and no more singular than the rules allow."""
        finish(self._native.check)


Medium: TypeAlias = Literal["laplace", "yukawa", "helmholtz"] | Kernel


def chosen(kernel: Medium, wavenumber: complex | None) -> tuple[list[str], native.Kernel | None]:
    """The arguments that choose a `kernel`, and what takes its place."""
    if not isinstance(kernel, Kernel | str):
        raise Error(f"`kernel`: {kernel!r} is not the name of one; wrap a function in igabem.Kernel")
    if isinstance(kernel, str):
        return arguments(kernel=kernel, wavenumber=wavenumber), None
    if wavenumber is not None:
        raise Error("`wavenumber`: it has no effect on a kernel of your own; give it to igabem.Kernel")
    return [], kernel._native
