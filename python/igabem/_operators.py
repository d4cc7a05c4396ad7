"""Layer operators on a fixed space, in the form that SciPy's solvers take."""

from __future__ import annotations

import cmath
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from _igabem import native

from . import _arrays
from ._arguments import arguments
from ._arrays import Numbers, Reals
from ._errors import Error, refusals, warn
from ._jobs import Watcher, finish
from ._kernel import Medium, chosen
from ._model import ModelLike, as_model
from ._options import Collocation, Cubature, Solver, Storage

Action: TypeAlias = Literal["apply", "transpose", "precondition", "solve"]

DEFAULT_TOLERANCE = 1e-8
# The library refuses far less, with its reasons. This only keeps the numbers within a machine word.
MAX_COUNT = 2**31


class Space:
    """B-splines on every patch of a model, with their collocation points.

    Its layers map the coefficients of a density to values at those points, or at any others. On the surface they are the
    integrals, without a jump: for a kernel like 1/4πr the double layer's limit from outside is
    `space.double_layer() + 0.5 * space.identity()`. Each takes a `kernel` and a `wavenumber` as `solve` does.

    Args:
        degree: That of the splines.
        refine: How often every span of the geometry is halved.
        collocation: The kind of points.
        bounded: Whether densities stay bounded at edges, as that of a double layer does. If not, they may grow there, as
            that of a single layer does.
        no_grading: Leave out the change of variable toward edges.

    >>> space = Space("sphere", degree=4)
    >>> density = space.single_layer().solve(np.ones(space.dimension))
    >>> (space.single_layer(at=[[0, 0, 2]]) @ density).round(3)
    array([0.5])
    """

    dimension: int
    """The number of coefficients."""
    points: Reals
    """The collocation points, of shape (count, 3). They are one for each coefficient; only those of Gauss can be more."""
    normals: Reals
    """The outward normals there."""

    def __init__(
        self,
        model: ModelLike,
        degree: int = 4,
        refine: int = 0,
        *,
        collocation: Collocation = "auto",
        bounded: bool = False,
        no_grading: bool = False,
    ) -> None:
        geometry, choice = as_model(model)._geometry, arguments(collocation=collocation)
        degree, refine = (
            _arrays.whole("degree", degree, 0, MAX_COUNT),
            _arrays.whole("refine", refine, 0, MAX_COUNT),
        )
        self._native = finish(
            lambda: native.space(geometry, degree, refine, bool(bounded), not no_grading, choice)
        )
        self.dimension = self._native.dimension
        self.points, self.normals = self._native.points()
        warn(self._native.warnings)

    def single_layer(
        self, kernel: Medium = "laplace", wavenumber: complex | None = None, *, at: ArrayLike | None = None
    ) -> Operator:
        """∫ U(x, y) ψ(y) dy, at the collocation points or `at` others."""
        return self._layer("single", kernel, wavenumber, targets(at))

    def double_layer(
        self, kernel: Medium = "laplace", wavenumber: complex | None = None, *, at: ArrayLike | None = None
    ) -> Operator:
        """∫ ∂U/∂n(y) ψ(y) dy, at the collocation points or `at` others."""
        return self._layer("double", kernel, wavenumber, targets(at))

    def adjoint_double_layer(
        self,
        kernel: Medium = "laplace",
        wavenumber: complex | None = None,
        *,
        at: ArrayLike | None = None,
        normals: ArrayLike | None = None,
    ) -> Operator:
        """The single layer's derivative along the normal: at the collocation points, or `at` others along `normals`.

        Only their directions count.
        """
        return self._layer("adjoint double", kernel, wavenumber, directed_targets(at, normals))

    def hypersingular(
        self,
        kernel: Medium = "laplace",
        wavenumber: complex | None = None,
        *,
        at: ArrayLike | None = None,
        normals: ArrayLike | None = None,
    ) -> Operator:
        """The same for the double layer. On the surface it is Hadamard's finite part."""
        return self._layer("hypersingular", kernel, wavenumber, directed_targets(at, normals))

    def identity(self) -> Operator:
        """The density itself at the collocation points."""
        return self._layer("identity", "laplace", None, None)

    def __repr__(self) -> str:
        return f"<igabem.Space of dimension {self.dimension}>"

    def _layer(self, name: str, kernel: Medium, wavenumber: complex | None, rows: Targets | None) -> Operator:
        choice, own = chosen(kernel, wavenumber)
        with refusals():
            is_complex = native.Space.is_complex(choice, own)
        return Operator(self, rows, (Term(1.0, name, choice, own),), is_complex)


class Targets(NamedTuple):
    points: Reals
    normals: Reals | None


def targets(at: ArrayLike | None) -> Targets | None:
    if at is None:
        return None
    points = _arrays.points("at", at)
    if len(points) == 0:
        raise Error("`at`: give at least one point, or None for the collocation points")
    return Targets(points, None)


def directed_targets(at: ArrayLike | None, normals: ArrayLike | None) -> Targets | None:
    if (at is None) != (normals is None):
        raise Error("`at` and `normals`: a derivative at other points needs both")
    rows, directions = targets(at), _arrays.points("normals", normals)
    if rows and len(directions) != len(rows.points):
        raise Error(f"`normals`: there must be one for each point, and there are {len(directions)}")
    lengths = np.hypot.reduce(directions, axis=1, keepdims=True)
    if not lengths.all():
        raise Error(f"`normals[{lengths.argmin()}]`: it is zero, and so has no direction")
    return rows and Targets(rows.points, directions / lengths)


def common(first: Targets | None, second: Targets | None) -> Targets | None:
    """The targets of a sum."""
    if first is None and second is None:
        return None
    if first and second and np.array_equal(first.points, second.points):
        normals = [own for own in (first.normals, second.normals) if own is not None]
        if len(normals) < 2 or np.array_equal(normals[0], normals[1]):
            return Targets(first.points, normals[0] if normals else None)
    raise Error("the sum: its operators must be taken at the same points, with the same normals")


class Term(NamedTuple):
    factor: complex
    layer: str
    arguments: list[str]
    kernel: native.Kernel | None


@dataclass(frozen=True)
class Settings:
    tolerance: float
    arguments: list[str]
    threads: int
    progress: Watcher


@dataclass(frozen=True)
class Preconditioner:
    """An approximate inverse, as SciPy's solvers take one for `M`."""

    shape: tuple[int, int]
    dtype: np.dtype[Any]
    matvec: Callable[[ArrayLike], Numbers]


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """A sum of the layers of a `Space`. SciPy's solvers and `aslinearoperator` take it as it is.

    Operators on one space and at the same points add and subtract, and a number scales them. That computes nothing: the
    sum is assembled as a whole, dense or compressed, by `assemble` or else when it is first used.
    """

    _space: Space
    _targets: Targets | None
    _terms: tuple[Term, ...]
    _is_complex: bool
    _settings: Settings | None = None

    # NumPy's numbers then leave a product with it to `__rmul__`.
    __array_ufunc__ = None

    @property
    def shape(self) -> tuple[int, int]:
        """The number of points, and that of coefficients."""
        return len((self._targets or self._space).points), self._space.dimension

    @property
    def dtype(self) -> np.dtype[Any]:
        """float64, unless a kernel or a factor is complex."""
        return np.dtype(np.complex128 if self._is_complex else np.float64)

    def assemble(
        self,
        tol: float = DEFAULT_TOLERANCE,
        *,
        operator: Storage = "auto",
        cubature: Cubature = "auto",
        solver: Solver = "auto",
        threads: int | None = None,
        progress: Watcher = None,
    ) -> Operator:
        """The operator, computed now to the relative error `tol`. Sums and multiples of it inherit these `Options`."""
        choice = arguments(operator=operator, cubature=cubature, solver=solver)
        settings = Settings(_arrays.real("tol", tol), choice, _arrays.threads(threads), progress)
        assembled = replace(self, _settings=settings)
        _ = assembled._matrix
        return assembled

    def matvec(self, x: ArrayLike) -> Numbers:
        """The product with a vector, or with each column of a matrix. So is `operator @ x`."""
        return self._act("apply", x)

    def rmatvec(self, y: ArrayLike) -> Numbers:
        """The same for its conjugate transpose."""
        return self._act("transpose", _arrays.numeric("the vector", y).conj()).conj()

    matmat = __matmul__ = matvec
    rmatmat = rmatvec

    def solve(self, b: ArrayLike) -> Numbers:
        """The coefficients whose values are `b`, by the library's solver. A direct one factorises only once."""
        return self._act("solve", b)

    @property
    def preconditioner(self) -> Preconditioner:
        """The library's approximate inverse of a square operator, for `M` in SciPy's solvers."""
        if self.shape[0] != self.shape[1]:
            raise Error(
                f"the preconditioner: it needs a square operator, and this has the shape {self.shape}"
            )
        return Preconditioner(self.shape, self.dtype, lambda x: self._act("precondition", x))

    def toarray(self) -> Numbers:
        """All its entries."""
        entries = self._matrix.entries()
        return self.matvec(np.eye(self.shape[1])) if entries is None else entries.reshape(self.shape)

    def __add__(self, other: Operator) -> Operator:
        if not isinstance(other, Operator):
            return NotImplemented
        if other._space is not self._space:
            raise Error("the sum: its operators must be of the same Space")
        return Operator(
            self._space,
            common(self._targets, other._targets),
            self._terms + other._terms,
            self._is_complex or other._is_complex,
            self._settings or other._settings,
        )

    def __mul__(self, factor: complex) -> Operator:
        if not isinstance(factor, numbers.Number):
            return NotImplemented
        if not cmath.isfinite(factor):
            raise Error(f"the factor: {factor} is not finite")
        terms = tuple(term._replace(factor=term.factor * complex(factor)) for term in self._terms)
        return replace(self, _terms=terms, _is_complex=self._is_complex or complex(factor).imag != 0)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Operator:
        return self * (1 / divisor)

    def __neg__(self) -> Operator:
        return self * -1

    def __sub__(self, other: Operator) -> Operator:
        return self + -other if isinstance(other, Operator) else NotImplemented

    def __repr__(self) -> str:
        return f"<igabem.Operator of shape {self.shape} and type {self.dtype}>"

    @cached_property
    def _matrix(self) -> native.Assembled:
        own = self._settings or Settings(DEFAULT_TOLERANCE, [], 0, None)
        what = (self._terms, self._targets, self._is_complex)
        return finish(
            lambda: self._space._native.assemble(*what, own.tolerance, own.arguments, own.threads),
            own.progress,
        )

    def _act(self, action: Action, vectors: ArrayLike) -> Numbers:
        block = _arrays.numeric("the vector", vectors)
        height, width = self.shape[::-1] if action == "apply" else self.shape
        if block.ndim not in (1, 2) or len(block) != height:
            raise Error(
                f"the vector: its shape must be ({height},) or ({height}, columns), and is {block.shape}"
            )
        if not np.isfinite(block).all():
            raise Error("the vector: an entry is not finite")
        shape = (width, *block.shape[1:])
        if not block.size:
            return np.zeros(shape, np.result_type(block, self.dtype))
        if block.dtype.kind == "c" and not self._is_complex:
            return self._act(action, block.real) + 1j * self._act(action, block.imag)
        matrix = self._matrix
        return finish(lambda: matrix.act(action, block, block.size // height), progress=False).reshape(shape)
