"""The keywords that problems share. Each is the option of the `igabem` command with that name."""

from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._arrays import Path
from ._jobs import Watcher

Method: TypeAlias = Literal["collocation", "galerkin"]
Cubature: TypeAlias = Literal["auto", "qi", "gauss"]
Solver: TypeAlias = Literal["auto", "lu", "qr", "gmres", "cholesky", "cg"]
Storage: TypeAlias = Literal["auto", "dense", "compressed"]
Collocation: TypeAlias = Literal["auto", "greville", "improved-greville", "gauss"]


class SeriesOptions(TypedDict, total=False):
    """The keywords of every problem. None is the same as leaving one out."""

    tol: float | None
    """The relative error to stay below: 1e-4 by default. On a fixed space it bounds only the errors of cubature,
    compression and iteration, and its default is 1e-10."""
    degree: int | None
    """Solve on a fixed space of this degree."""
    refine: int | None
    """Solve on a fixed space with every span of the geometry halved so often."""
    unit: str | None
    """The unit of length of a model that states none, such as "mm"."""
    ground_plane: str | None
    """An infinite plane at potential 0, such as "z=0"."""
    no_grading: bool
    """Leave out the change of variable toward edges."""
    threads: int | None
    """The default is one for each core."""
    max_memory: int | str | None
    """Refuse a solve that needs more, in bytes or as in "8GB"."""
    progress: Watcher
    """Whether to draw a bar on standard error, as is the default in a terminal and in Jupyter. Or a callable, which gets
    a `Progress` ten times a second."""
    csv: Path | None
    """Write the values."""
    plot: Path | None
    """Write a picture, as SVG."""
    html: Path | None
    """Write the page on which the model can be turned."""


class StudyOptions(SeriesOptions, total=False):
    """Those, and the parts of the engine."""

    method: Method | None
    cubature: Cubature | None
    solver: Solver | None
    operator: Storage | None
    collocation: Collocation | None
    qi_terms: int | None
    qi_p: int | None
    qi_q: int | None
    qi_eta: float | None
    qi_singular_nodes: int | None
    qi_regular_nodes: int | None
    qi_near: float | None


class Options(StudyOptions, total=False):
    """All keywords that `solve`, `capacitance`, `scatter`, `sweep`, `drag` and `elastic` share."""

    max_unknowns: int | None
    """Stop refining there."""
    max_seconds: float | None
    """Stop after so long, with the best result so far."""
    vtk: Path | None
    """Write the density on the surface, for ParaView."""
    view: ArrayLike | None
    """The direction from which `plot` shows the surface."""
