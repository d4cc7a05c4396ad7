"""The results of problems. Their attributes have the names of the keys of `igabem --json`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import NO_POINTS, Numbers, Reals
from ._command import Answer
from ._errors import Error, warn
from ._jobs import finish
from ._page import Shown

if TYPE_CHECKING:
    from _igabem.native import Reply, _Values

# Longer arrays are abridged in a `repr`.
REPR_ENTRIES = 36


def array(rows: list[Any], shape: tuple[int, ...] = (), is_complex: bool = False) -> Numbers:
    """A JSON list of `rows` of one `shape`. A complex number is a pair there, and null becomes NaN."""
    whole = (*shape, 2) if is_complex else shape
    missing = np.full(whole, np.nan).tolist()
    found = np.array([missing if row is None else row for row in rows], np.float64).reshape(len(rows), *whole)
    return found.view(np.complex128)[..., 0] if is_complex else found


class Outcome(Shown):
    """What a command has given. In Jupyter it shows as a page."""

    converged: bool
    """Whether the tolerance was met. If not, there was a `ConvergenceWarning`."""
    warnings: list[str]
    """What there is to know about the model and the result."""

    # The attributes that its `repr` has, unless they are empty.
    _headline: tuple[str, ...] = ()

    def __init__(self, answer: Answer) -> None:
        self._kept: Reply | None = answer.reply
        self._progress = answer.progress
        self.converged = answer.json["converged"]
        self.warnings = answer.json["warnings"]

    def html(self) -> str:
        """The page on which the model can be turned, with this result on it, as one HTML document."""
        return finish(self._reply.page, self._progress)

    @property
    def _reply(self) -> Reply:
        if self._kept is None:
            raise Error("the result: a pickled or copied one has only its numbers; use the original")
        return self._kept

    def __getstate__(self) -> dict[str, Any]:
        """Its numbers can go to a file or to another process, but the solution behind them cannot."""
        return {**vars(self), "_kept": None, "_progress": None}

    def _repr_html_(self) -> str | None:
        return None if self._kept is None else super()._repr_html_()

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in (*self._headline, "converged")}
        if values.get("error_estimate") is not None:
            values["error_estimate"] = f"{values['error_estimate']:.1e}"
        with np.printoptions(threshold=REPR_ENTRIES):
            parts = [
                f"{name}={value}" for name, value in values.items() if value is not None and np.size(value)
            ]
        return f"<igabem.{type(self).__name__} {', '.join(parts)}>"


class Result(Outcome):
    """How a solve went."""

    error_estimate: float | None
    """The estimated error, in the sense of `tol`; None on a fixed space."""
    unknowns: int
    """The size of the last space."""
    iterations: int
    """The linear solver's steps on it."""
    seconds: float
    """The wall-clock time of the solve."""
    phase_seconds: dict[str, float]
    """The same for `assembly`, `solution` and `evaluation`."""
    history: list[dict[str, Any]]
    """Each space that was solved on, with its `unknowns`, `error_estimate`, `iterations` and `seconds`."""
    gauss_share: float | None
    """The share of the near integrals that cubature="qi" left to Gauss."""
    points: Reals
    """Those of `at`, of shape (count, 3)."""

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found = answer.json
        self.error_estimate = found["error_estimate"]
        self.unknowns = found["unknowns"]
        self.iterations = found["iterations"]
        self.seconds = found["seconds"]
        self.phase_seconds = found["phase_seconds"]
        self.history = found["history"]
        self.gauss_share = found["gauss_share"]
        self.points = answer.points


class ScalarResult(Result):
    """A potential, at the points of the solve and at any others."""

    potentials: Numbers
    """At the points, of shape (count,). It is NaN, with a warning, at those outside the problem's domain."""
    gradients: Numbers | None
    """Of shape (count, 3), if `gradient` was asked for."""
    outside: NDArray[np.bool_]
    """For each point, whether it has no value."""

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        values = self._reply.values()
        self.potentials, gradients = with_gaps(values)
        self.gradients = gradients if gradients.size else None
        self.outside = np.zeros(len(self.points), bool)
        self.outside[values[3]] = True
        self._is_complex = self.potentials.dtype.kind == "c"

    def potential(self, points: ArrayLike) -> Numbers:
        """The potential at more `points`, of shape (count, 3), without a new solve.

        The estimate covers only the points of the solve. Those that are nearer to the surface can be less accurate.
        """
        return self._at(points, gradient=False)[0]

    def gradient(self, points: ArrayLike) -> Numbers:
        """The same for the gradient, off the surface."""
        return self._at(points, gradient=True)[1]

    def _at(self, points: ArrayLike, gradient: bool) -> tuple[Numbers, Numbers]:
        checked = _arrays.points("points", points)
        values = finish(lambda: self._reply.at(checked, gradient, NO_POINTS), self._progress)
        warn(filter(None, [values[4]]))
        return with_gaps(values)


def with_gaps(values: _Values) -> tuple[Numbers, Numbers]:
    """The potentials and the gradients, with NaN at the points outside."""
    potentials, gradients, _, outside, _ = values
    gradients = gradients.reshape(-1, 3)
    potentials[outside] = np.nan
    gradients[outside if gradients.size else []] = np.nan
    return potentials, gradients


class Field(ScalarResult):
    """The result of `solve`."""

    fluxes: Numbers
    """∫∂u/∂n for each condition: those of `dirichlet` in their order, then `neumann`, then `robin`. An infinite one is
    NaN, with a warning."""

    _headline = ("potentials", "fluxes", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        self.fluxes = array(answer.json["fluxes"], is_complex=self._is_complex)


class Capacitance(ScalarResult):
    """The result of `capacitance`. Its potential is that of the given voltages, charges and field, or else that of the
    first conductor at 1 V. The attributes from `voltages` on are None unless any of those, or points, were given."""

    matrix: Numbers
    """C/4πε₀ in the model's unit. Entry (i, j) is the charge on conductor i when j is at 1 V and the others at 0 V."""
    farads: Numbers | None
    """The same in farads, if the model has a unit."""
    unit: str | None
    conductors: list[list[int]]
    """The bodies of each row. They count from 1."""
    asymmetry: float
    """The relative difference between the computed matrix and its transpose, whose mean is given."""
    voltages: Numbers | None
    """Of each conductor."""
    charges: Numbers | None
    """Of each conductor, over 4πε₀."""
    coulombs: Numbers | None
    energy: complex | None
    """Over 4πε₀."""
    joules: complex | None
    dipole: Numbers | None
    """In an applied field, the dipole moment over 4πε₀."""

    _headline = ("matrix", "unit", "dipole", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found, is_complex = answer.json, self._is_complex
        row = (len(found["conductors"]),)

        def optional(key: str, shape: tuple[int, ...] = ()) -> Numbers | None:
            return None if found.get(key) is None else array(found[key], shape, is_complex)

        def number(key: str) -> complex | None:
            return complex(*found[key]) if isinstance(found.get(key), list) else found.get(key)

        self.matrix = array(found["capacitance"], row, is_complex)
        self.farads = optional("farads", row)
        self.unit = found["unit"]
        self.conductors = found["conductors"]
        self.asymmetry = found["asymmetry"]
        self.voltages = optional("voltages")
        self.charges = optional("charges")
        self.coulombs = optional("coulombs")
        self.energy = number("energy")
        self.joules = number("joules")
        self.dipole = optional("dipole")


def column(entries: list[dict[str, Any]], key: str) -> list[Any]:
    return [entry[key] for entry in entries]


class Scattered(ScalarResult):
    """The result of `scatter`. Its potential is the scattered field: the total one less the incident wave."""

    far_field: NDArray[np.complex128]
    """The factor of exp(iKr)/r in the scattered field, in each of the `directions`."""
    directions: Reals
    """Unit vectors, of shape (count, 3)."""
    degrees: Reals
    """The angle of each from the direction in which the wave travels."""

    _headline = ("potentials", "far_field", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        entries = answer.json["far_field"]
        self.far_field = array(column(entries, "value"), is_complex=True)
        self.directions = array(column(entries, "direction"), (3,))
        self.degrees = array(column(entries, "degrees"))

    def far_field_toward(self, directions: ArrayLike) -> NDArray[np.complex128]:
        """The far field in more `directions`, of shape (count, 3), without a new solve."""
        checked = _arrays.points("directions", directions)
        return finish(lambda: self._reply.at(NO_POINTS, False, checked), self._progress)[2]


class Sweep(Outcome):
    """The result of `sweep`. Each array has a row for each of the `wavenumbers`, and is else as in `Scattered`."""

    wavenumbers: NDArray[np.complex128]
    """Those that were solved. If a later one failed they are fewer than were given, and `converged` is false."""
    points: Reals
    potentials: NDArray[np.complex128]
    gradients: NDArray[np.complex128] | None
    far_field: NDArray[np.complex128]
    directions: Reals
    degrees: Reals
    error_estimate: float | None
    """The largest of all runs, as `unknowns` and `iterations` are."""
    unknowns: int
    iterations: int
    seconds: float
    runs: list[dict[str, Any]]
    """The JSON object of each run."""

    _headline = ("wavenumbers", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found = answer.json
        self.runs = runs = found["runs"]

        def stacked(lists: list[Any], shape: tuple[int, ...] = ()) -> NDArray[np.complex128]:
            return np.stack([array(rows, shape, is_complex=True) for rows in lists])

        self.wavenumbers = array(column(runs, "wavenumber"), is_complex=True)
        self.points = answer.points
        self.potentials = stacked(column(runs, "potentials"))
        self.gradients = None if runs[0]["gradients"] is None else stacked(column(runs, "gradients"), (3,))
        self.far_field = stacked([column(run["far_field"], "value") for run in runs])
        self.directions = array(column(runs[0]["far_field"], "direction"), (3,))
        self.degrees = array(column(runs[0]["far_field"], "degrees"))
        self.error_estimate = found["error_estimate"]
        self.unknowns = found["unknowns"]
        self.iterations = found["iterations"]
        self.seconds = found["seconds"]


class Resistance(Result):
    """The result of `drag`."""

    resistance: Reals
    """The symmetric 6N × 6N matrix from velocities to forces. Each body has x, y, z and then rotation about x, y, z."""
    bodies: list[list[int]]
    """The bodies that move as each of the N. They count from 1."""
    centroids: Reals
    """The centre of the rotations of each, of shape (N, 3)."""
    forces: Reals | None
    """The matrix times the motion, if one was given."""
    velocities: Reals
    """At the points, of shape (count, 3)."""

    _headline = ("resistance", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found = answer.json
        self.resistance = np.array(found["resistance"])
        self.bodies = found["bodies"]
        self.centroids = array(found["centroids"], (3,))
        self.forces = array(found["forces"]) if "forces" in found else None
        self.velocities = array(found["velocities"], (3,))


class Deformation(Result):
    """The result of `elastic`. A point outside the solid has NaN, with a warning, and so has a singular stress."""

    displacements: Reals
    """At the points, of shape (count, 3)."""
    stresses: Reals | None
    """Of shape (count, 3, 3); None with `no_stress`."""
    von_mises: Reals | None
    """The equivalent of each stress."""

    _headline = ("displacements", "von_mises", "error_estimate")

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer)
        found = answer.json
        self.displacements = array(found["displacements"], (3,))
        self.stresses = None if found["stresses"] is None else array(found["stresses"], (3, 3))
        self.von_mises = None if found["von_mises"] is None else array(found["von_mises"])
