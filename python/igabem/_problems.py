"""The problems that are solved to a tolerance."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arguments import arguments, assigned, repeated
from ._arrays import Numbers, Path
from ._command import Answer, run
from ._data import Data, Datum, Load, Robin
from ._errors import Error
from ._kernel import Medium, chosen
from ._model import ModelLike
from ._options import Options
from ._results import Capacitance, Deformation, Field, Resistance, Scattered, Sweep

if TYPE_CHECKING:
    from typing_extensions import Unpack

Bodies: TypeAlias = int | str | Iterable[int | str]
"""A number from 1, a part name with wildcards, a list such as "2,4-6,pin*", or a tuple of those."""
Wall: TypeAlias = Literal["soft", "hard", "impedance"]


def solve(
    model: ModelLike,
    *,
    dirichlet: Datum | Mapping[Any, Datum] | None = None,
    neumann: Datum | Mapping[Any, Datum] | None = None,
    robin: Robin | Mapping[Any, Robin] | None = None,
    interior: bool = False,
    kernel: Medium = "laplace",
    wavenumber: complex | None = None,
    at: ArrayLike | None = None,
    gradient: bool = False,
    **options: Unpack[Options],
) -> Field:
    """The potential u and its fluxes, from conditions that cover each face once.

    A datum is a number, a formula in `x y z nx ny nz`, or a callable `f(x, n)`. That gets positions and outward normals of
    shape (count, 3), and returns the shape (count,). A dict gives a datum for each place: "body 2,pin*", "face 3,5-7",
    "z=0", or None for the rest. A datum alone also covers the rest.

    Args:
        dirichlet: u.
        neumann: ∂u/∂n. The normal points out of the body, also in an interior problem.
        robin: The pair (A, G) in ∂u/∂n + A·u = G.
        interior: Whether the problem is posed inside the closed bodies.
        kernel: 1/4πr, exp(−Kr)/4πr, exp(iKr)/4πr, or a `Kernel` of your own.
        wavenumber: K.
        at: The points at which the tolerance is to hold, of shape (count, 3).
        gradient: Whether to give the gradient there too.
        options: See `Options`.

    >>> field = solve("sphere", dirichlet=lambda x, n: x[:, 2], at=[[0, 0, 2]])
    >>> field.potentials.round(3), field.potential([[0, 0, 5]]).round(3)
    (array([0.25]), array([0.04]))
    """
    data = Data()
    data.add("dirichlet", dirichlet)
    data.add("neumann", neumann)
    data.add_robin(robin)
    if not data.arguments:
        raise Error("the conditions: there are none; give `dirichlet`, `neumann` or `robin`")
    medium, own_kernel = chosen(kernel, wavenumber)
    own = medium + arguments(interior=interior, gradient=gradient)
    return Field(run("solve", model, own, options, at, data=data, kernel=own_kernel))


def capacitance(
    model: ModelLike,
    *,
    dielectrics: Mapping[Any, complex] | None = None,
    medium: complex | None = None,
    connect: str | Iterable[Bodies] | None = None,
    skip: Bodies | None = None,
    voltages: Mapping[int, float] | None = None,
    charges: Mapping[int, float] | None = None,
    floating: int | Iterable[int] | None = None,
    field: ArrayLike | None = None,
    at: ArrayLike | None = None,
    gradient: bool = False,
    spice: Path | None = None,
    **options: Unpack[Options],
) -> Capacitance:
    """The Maxwell matrix of the conductors. All bodies are metal unless they are named, and metal that touches is one.

    Bodies are named by their numbers from 1 or by part names with wildcards, as in 2, "pin*" or (2, "4-6").

    Args:
        dielectrics: The relative permittivity of the bodies that are insulators. It may be complex.
        medium: The permittivity around all bodies.
        connect: Groups of bodies that are each wired into one conductor, as in [(1, 3), "pin*"].
        skip: Bodies to leave out. The others keep their numbers.
        voltages: In volts, by the number of any body of a conductor. Those that nothing names are at 0 V.
        charges: In coulombs, for conductors whose potential follows.
        floating: Bodies of conductors without a charge.
        field: A uniform applied field E, whose potential is −E·x.
        at: Points for the potential, of shape (count, 3).
        gradient: Whether to give the gradient there too.
        spice: Write the matrix as a subcircuit.
        options: See `Options`.

    >>> from igabem import shape
    >>> coated = capacitance(shape("sphere") + shape("sphere:radius=2"), dielectrics={2: 4.0})
    >>> coated.matrix.round(3)
    array([[1.6]])
    """
    # Numbers alone are one group, since a group of one body would mean nothing.
    if isinstance(connect, Iterable) and not isinstance(connect, str | bytes | Mapping):
        connect = list(connect)
        if connect and all(isinstance(body, numbers.Integral) for body in connect):
            connect = ",".join(map(str, connect))
    own = assigned(dielectrics=dielectrics, voltages=voltages, charges=charges)
    own += repeated("connect", connect) + repeated("skip", skip) + repeated("floating", floating)
    own += arguments(medium=medium, field=field, gradient=gradient, spice=spice)
    return Capacitance(run("capacitance", model, own, options, at))


def scatter(
    model: ModelLike,
    *,
    wavenumber: complex,
    direction: ArrayLike | None = None,
    source: ArrayLike | None = None,
    boundary: Wall | None = None,
    admittance: complex | None = None,
    penetrable: Mapping[Any, tuple[complex, complex]] | None = None,
    far_field: int | None = None,
    toward: ArrayLike | None = None,
    at: ArrayLike | None = None,
    gradient: bool = False,
    **options: Unpack[Options],
) -> Scattered:
    """The field that a plane wave or a point source scatters, and its far field.

    Args:
        wavenumber: K in the incident wave exp(iK d·x). `sweep` takes several.
        direction: d. The default is (0, 0, 1).
        source: Take the wave exp(iKr)/4πr from this point instead.
        boundary: The total field vanishes, which is the default; its normal derivative does; or ∂u/∂n + iK·ETA·u = 0.
        admittance: ETA.
        penetrable: (INDEX, DENSITY) of the bodies inside which the wavenumber is INDEX·K, named as for `capacitance`.
        far_field: Give the far field at so many angles of a circle. The default is 12.
        toward: Give it in these directions instead, of shape (count, 3).
        at: Points for the scattered field, of shape (count, 3).
        gradient: Whether to give the gradient there too.
        options: See `Options`.
    """
    if _arrays.numeric("`wavenumber`", wavenumber).shape != ():
        raise Error("`wavenumber`: it must be one number; `igabem.sweep` takes several")
    own = arguments(wavenumber=wavenumber, direction=direction, source=source, gradient=gradient)
    own += arguments(boundary=boundary, admittance=admittance, far_field=far_field)
    return Scattered(run_scatter(model, own, penetrable, toward, at, options))


def sweep(
    model: ModelLike,
    *,
    wavenumbers: Sequence[complex] | Numbers,
    direction: ArrayLike | None = None,
    source: ArrayLike | None = None,
    boundary: Wall | None = None,
    admittance: complex | None = None,
    penetrable: Mapping[Any, tuple[complex, complex]] | None = None,
    far_field: int | None = None,
    toward: ArrayLike | None = None,
    at: ArrayLike | None = None,
    gradient: bool = False,
    **options: Unpack[Options],
) -> Sweep:
    """As `scatter`, for each of two or more `wavenumbers`. By default the far field is given ahead and back."""
    checked = _arrays.numeric("`wavenumbers`", wavenumbers)
    if checked.ndim != 1 or checked.size < 2 or not np.isfinite(checked).all():
        raise Error(
            "`wavenumbers`: it must be a list of at least two finite numbers; `igabem.scatter` takes one"
        )
    own = arguments(wavenumber=checked, direction=direction, source=source, gradient=gradient)
    own += arguments(boundary=boundary, admittance=admittance, far_field=far_field)
    return Sweep(run_scatter(model, own, penetrable, toward, at, options))


def run_scatter(
    model: ModelLike,
    own: list[str],
    penetrable: Mapping[Any, object] | None,
    toward: ArrayLike | None,
    at: ArrayLike | None,
    options: Options,
) -> Answer:
    directions = repeated("toward", _arrays.points("toward", toward))
    return run("scatter", model, own + assigned(penetrable=penetrable) + directions, options, at)


def drag(
    model: ModelLike,
    *,
    viscosity: float = 1.0,
    velocities: Mapping[int, ArrayLike] | None = None,
    spins: Mapping[int, ArrayLike] | None = None,
    at: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Resistance:
    """The resistance matrix of rigid bodies in Stokes flow, and the velocity around them.

    Args:
        viscosity: The dynamic one, with lengths in the model's unit.
        velocities: Of some bodies, by their numbers from 1. The others are at rest.
        spins: Their angular velocities. Without any motion, the first body moves at unit speed along x.
        at: Points for the velocity, of shape (count, 3).
        options: See `Options`.
    """
    own = arguments(viscosity=viscosity) + assigned(velocities=velocities, spins=spins)
    return Resistance(run("drag", model, own, options, at))


def elastic(
    model: ModelLike,
    *,
    shear_modulus: float,
    poisson: float,
    displacement: Load | Mapping[Any, Load] | None = None,
    traction: Load | Mapping[Any, Load] | None = None,
    interior: bool = False,
    at: ArrayLike | None = None,
    no_stress: bool = False,
    **options: Unpack[Options],
) -> Deformation:
    """The displacement and the stress in a linear isotropic solid.

    A load is three numbers or formulas, or a callable `f(x, n)` that returns the shape (count, 3). A dict gives one for
    each place, as in `solve`.

    Args:
        shear_modulus: Young's modulus is 2·shear_modulus·(1 + poisson).
        poisson: Poisson's ratio.
        displacement: That of the boundary.
        traction: σ·n, where n points out of the body. A pressure p has −p·n.
        interior: Whether the solid fills the bodies. If not, they are cavities or inclusions in an endless solid.
        at: The points, of shape (count, 3). They may lie on the surface.
        no_stress: Give only the displacements, which is faster.
        options: See `Options`.
    """
    data = Data()
    data.add("displacement", displacement, components=3)
    data.add("traction", traction, components=3)
    if not data.arguments:
        raise Error("the conditions: there are none; give `displacement` or `traction`")
    solid = {
        "shear_modulus": _arrays.real("shear_modulus", shear_modulus),
        "poisson": _arrays.real("poisson", poisson),
    }
    own = arguments(**solid, interior=interior, no_stress=no_stress)
    return Deformation(run("elastic", model, own, options, at, data=data))
