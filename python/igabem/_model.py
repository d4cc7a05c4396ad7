"""Models, and where they come from."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from _igabem import native

from . import _arrays, _cad
from ._arguments import arguments, text
from ._arrays import NO_POINTS, Path, real, reals
from ._errors import Error, refusals, reworded, warn
from ._jobs import finish
from ._page import Shown


class Model(Shown):
    """Faces, which form bodies. It never changes. `model + other` joins two, in the first unit that is stated.

    Get one from `read`, `shape`, `from_cad` or `nurbs`. In Jupyter it shows as a page on which it can be turned.
    """

    def __init__(self, geometry: native.Geometry, names: Sequence[str], files: Sequence[str] = ()) -> None:
        self._geometry = geometry
        self._names = tuple(names)
        self._files = tuple(files)

    @property
    def unit(self) -> str | None:
        """The unit of all lengths, if it is known."""
        return self._geometry.unit

    def __add__(self, other: ModelLike) -> Model:
        other = as_model(other)
        return Model(
            self._geometry.merged(other._geometry), self._names + other._names, self._files + other._files
        )

    def __radd__(self, other: ModelLike | int) -> Model:
        # `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else as_model(other) + self

    def translated(self, offset: ArrayLike) -> Model:
        """The model moved by `offset`."""
        with refusals():
            return self._with(self._geometry.translated(reals("offset", offset, (3,)).tolist()))

    def rotated(self, axis: ArrayLike, degrees: float) -> Model:
        """The model turned about the `axis` through the origin, by the right-hand rule."""
        with refusals():
            return self._with(
                self._geometry.rotated(reals("axis", axis, (3,)).tolist(), real("degrees", degrees))
            )

    def scaled(self, factor: float) -> Model:
        """The model with all coordinates multiplied by `factor`, in the same unit."""
        with refusals():
            return self._with(self._geometry.scaled(real("factor", factor)))

    def info(self, faces: bool = False) -> dict[str, Any]:
        """The object of `igabem info --json`: `bodies`, `contacts`, `edges`, `area`, `volume`, `warnings` and more.

        With `faces` it has a `face_list`. Bodies and faces count from 1.
        """
        found: dict[str, Any] = json.loads(self._run("info", "--json", *arguments(faces=faces)).printed)
        return found

    def write(self, path: Path) -> None:
        """Writes its NURBS patches, as `igabem convert` does: to .xml (G+Smo), .dat or .txt (GeoPDEs), or .g2."""
        warn(map(reworded, self._run("convert", *arguments(path=_arrays.path("path", path))).warnings))

    def html(self) -> str:
        """The page on which it can be turned, and its faces and bodies pointed at, as one HTML document."""
        return finish(self._run("info", "--json").page)

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        return f"<igabem.Model {' + '.join(self._names)}: {self._geometry.faces} faces{unit}>"

    def _with(self, geometry: native.Geometry) -> Model:
        return Model(geometry, self._names, self._files)

    def _run(self, *command: str) -> native.Reply:
        line = [*command, "--", *self._names]
        return finish(lambda: native.run(line, self._geometry, self._files, NO_POINTS, [], None, 0))


class Wrapping(Protocol):
    """A shape of CadQuery or build123d."""

    @property
    def wrapped(self) -> Any: ...


class Workplane(Protocol):
    def vals(self) -> Any: ...


class Assembly(Protocol):
    def toCompound(self) -> Any: ...


class Builder(Protocol):
    @property
    def part(self) -> Any: ...


ModelLike: TypeAlias = Model | Path | Wrapping | Workplane | Assembly | Builder
"""A model, a file or a built-in shape as the command line takes them, or a shape of CadQuery or build123d."""


def as_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str) and model.isprintable() and native.is_shape(model):
        return shape(model)
    if isinstance(model, str | os.PathLike):
        return read(model)
    if _cad.package_of(model) is None:
        kinds = "an igabem.Model, a path, a built-in shape, or a shape of CadQuery or build123d"
        raise Error(f"the model: it must be {kinds}, and is of type {type(model).__name__}")
    return from_cad(model)


def read(*paths: Path, unit: str | None = None) -> Model:
    """The model in one file or several: STEP, IGES, GeoPDEs, G+Smo XML, geomdl JSON, g2 or bpt.

    `unit` is that of the files which state none, such as "mm".
    """
    if not paths:
        raise Error("`paths`: give at least one file")
    files = [_arrays.path("paths", path) for path in paths]
    geometry = finish(lambda: native.read(files, unit_name(unit)))
    return Model(geometry, files, [os.path.abspath(file) for file in files])


def shape(description: str, unit: str | None = None) -> Model:
    """A built-in shape, as in "cube:size=2" or "sphere:radius=0.5,at=3,0,0".

    They are `sphere`, `disk`, `cylinder`, `torus`, `cube`, `plate` and `saddle`; `igabem info --help` has their settings.
    """
    if not isinstance(description, str) or not description.isprintable():
        raise Error(f"`description`: {description!r} is no line of text, such as 'cube:size=2'")
    return Model(finish(lambda: native.shape(description, unit_name(unit))), [description])


def from_cad(shape: object) -> Model:
    """The model of a shape, a workplane or an assembly of CadQuery, a shape or a builder of build123d, or a
    `TopoDS_Shape` of Open CASCADE. It is in millimetres, and keeps the names and the colours of an assembly's parts.

    Problems also take those directly.
    """
    content = _cad.step(shape)
    return Model(finish(lambda: native.parse(content)), [type(shape).__name__])


def nurbs(
    points: ArrayLike,
    knots: Sequence[ArrayLike] | None = None,
    weights: ArrayLike | None = None,
    unit: str | None = None,
) -> Model:
    """One NURBS patch. Patches that are added up join where they meet exactly.

    Args:
        points: The control points, of shape (nu, nv, 3), not multiplied by their weights.
        knots: Those in u and those in v, each with its repetitions: n + degree + 1 numbers. The default is a Bézier patch.
        weights: Of shape (nu, nv). The default is 1.
    """
    net = reals("points", points)
    if net.ndim != 3 or net.shape[2] != 3 or min(net.shape) < 2:
        raise Error(
            f"`points`: its shape must be (nu, nv, 3), with at least 2 × 2 points, and is {net.shape}"
        )
    counts = net.shape[:2]
    factors = np.ones(counts) if weights is None else reals("weights", weights, counts)
    if knots is None:
        knots = [np.repeat([0.0, 1.0], count) for count in counts]
    if not isinstance(knots, Sequence | np.ndarray) or len(knots) != 2:
        raise Error("`knots`: it must be a pair, of the knots in u and those in v")
    bases = []
    for direction, count in enumerate(counts):
        own = reals(f"knots[{direction}]", knots[direction])
        if own.ndim != 1 or own.size < count + 2:
            raise Error(
                f"`knots[{direction}]`: {count} control points need a list of {count} + degree + 1 knots"
            )
        bases.append((own.size - count - 1, own.tolist()))
    # The library has u running fastest.
    patch = finish(
        lambda: native.nurbs(bases, net.swapaxes(0, 1), factors.T.ravel().tolist(), unit_name(unit))
    )
    return Model(patch, ["patch"])


def unit_name(unit: str | None) -> str | None:
    return None if unit is None else text("unit", unit)
