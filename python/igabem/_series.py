"""One Dirichlet problem on ever finer spaces."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from ._arguments import arguments
from ._arrays import Numbers, Reals
from ._command import Answer, run
from ._data import Data, Datum
from ._errors import Error
from ._kernel import Medium, chosen
from ._model import ModelLike
from ._options import SeriesOptions, StudyOptions
from ._results import Outcome, array, column

if TYPE_CHECKING:
    from typing_extensions import Unpack

Exact: TypeAlias = complex | str | Callable[[Reals], ArrayLike]


class Study(Outcome):
    """The result of `study`. The coarsest level comes first."""

    levels: list[dict[str, Any]]
    """Each with `unknowns`, `error`, `order`, `kernel_evaluations`, `iterations` and the seconds by phase."""
    errors: Reals
    """The `error` of each level. Without `exact`, the last level has none and is left out."""
    potentials: Numbers
    """At the points, on the finest level."""
    error_estimate: float | None
    """The last error that is known."""
    unknowns: int
    """Those of the finest level."""
    iterations: int
    seconds: float

    _headline = ("errors",)

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found = answer.json
        self.levels = found["levels"]
        self.errors = array([error for error in column(self.levels, "error") if error is not None])
        is_complex = any(isinstance(value, list) for value in found["potentials"])
        self.potentials = array(found["potentials"], is_complex=is_complex)
        self.error_estimate = found["error_estimate"]
        self.unknowns = found["unknowns"]
        self.iterations = found["iterations"]
        self.seconds = found["seconds"]


class Comparison(Outcome):
    """The result of `compare`."""

    runs: list[dict[str, Any]]
    """For each combination its `name`, its `levels` as in a `Study`, and its `failure` or None."""
    reference_error: float | None
    """The estimate of the solve that stood in for `exact`."""

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        self.runs = answer.json["runs"]
        self.reference_error = answer.json["reference_error"]


def study(
    model: ModelLike,
    *,
    dirichlet: Datum,
    exact: Exact | None = None,
    levels: int = 4,
    kernel: Medium = "laplace",
    wavenumber: complex | None = None,
    at: ArrayLike | None = None,
    **options: Unpack[StudyOptions],
) -> Study:
    """The error and its order on a series of fixed spaces, each of which halves the spans of the one before.

    The error is the largest at the points, relative to the largest boundary value.

    Args:
        dirichlet: The potential on the whole boundary, as for `solve`.
        exact: The potential off it: a formula in `x y z`, or a callable `f(x)` of positions alone. Without it each level
            is measured against the next.
        levels: The number of spaces. The first has `degree`, by default 2, and `refine`.
        kernel: As for `solve`, with its `wavenumber`.
        at: The points, of shape (count, 3). By default there are 32 around the model.
        options: See `StudyOptions`.
    """
    own = arguments(levels=levels)
    return Study(run_series("study", model, own, (dirichlet, exact), (kernel, wavenumber), at, options))


def compare(
    model: ModelLike,
    *,
    dirichlet: Datum,
    exact: Exact | None = None,
    levels: int = 3,
    method: str | Sequence[str] | None = None,
    cubature: str | Sequence[str] | None = None,
    interpolant: str | Sequence[str] | None = None,
    qi_terms: int | Sequence[int] | None = None,
    collocation: str | Sequence[str] | None = None,
    solver: str | Sequence[str] | None = None,
    kernel: Medium = "laplace",
    wavenumber: complex | None = None,
    at: ArrayLike | None = None,
    **options: Unpack[SeriesOptions],
) -> Comparison:
    """A `study` for every combination of some strategies. Without `exact`, a solve to 1e-8 stands in for it.

    Args:
        method: "collocation", which is the default, and "galerkin".
        cubature: "gauss" and "qi"; by default both.
        interpolant: Those of "qi": "hermite", which is the default, and "greville".
        qi_terms: 1, 2 and 3, which is the default.
        collocation: "auto", "greville", "improved-greville" and "gauss".
        solver: "lu", "qr", "gmres", "cholesky" and "cg"; by default the fastest.
        options: See `SeriesOptions`.
    """
    own = arguments(
        levels=levels, method=method, cubature=cubature, interpolant=interpolant, qi_terms=qi_terms
    )
    own += arguments(collocation=collocation, solver=solver)
    return Comparison(
        run_series("compare", model, own, (dirichlet, exact), (kernel, wavenumber), at, options)
    )


def run_series(
    command: str,
    model: ModelLike,
    own: list[str],
    potentials: tuple[Datum, Exact | None],
    medium: tuple[Medium, complex | None],
    at: ArrayLike | None,
    options: Mapping[str, Any],
) -> Answer:
    dirichlet, exact = potentials
    if dirichlet is None or isinstance(dirichlet, Mapping):
        raise Error("`dirichlet`: it must be one datum, for the whole boundary")
    data = Data()
    data.add("dirichlet", dirichlet)
    data.add("exact", (lambda positions, _: exact(positions)) if callable(exact) else exact)
    choice, kernel = chosen(*medium)
    known = StudyOptions if command == "study" else SeriesOptions
    return run(command, model, own + choice, options, at, known=known, data=data, kernel=kernel)
