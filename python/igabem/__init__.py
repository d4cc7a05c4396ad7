"""Isogeometric boundary elements: potential problems solved directly on CAD surfaces.

>>> import igabem
>>> round(float(igabem.capacitance(igabem.shape("cube"), tol=1e-5).matrix[0, 0]), 4)
0.6607

`read`, `shape`, `from_cad` and `nurbs` give a `Model`. `solve`, `capacitance`, `scatter`, `drag`, `elastic`, `study` and
`compare` pose the problems of the `igabem` command on it, and take its `Options` as keywords. A `Space` has the layer
operators, and a `Kernel` is a fundamental solution of your own.
"""

from _igabem.native import VERSION as __version__

from ._errors import ConvergenceWarning, Error, ResultWarning
from ._jobs import Progress
from ._kernel import Kernel
from ._model import Model, from_cad, nurbs, read, shape
from ._operators import Operator, Space
from ._options import Options, SeriesOptions, StudyOptions
from ._problems import capacitance, drag, elastic, scatter, solve, sweep
from ._results import Capacitance, Deformation, Field, Resistance, Result, Scattered, Sweep
from ._series import Comparison, Study, compare, study

__all__ = [
    "Capacitance",
    "Comparison",
    "ConvergenceWarning",
    "Deformation",
    "Error",
    "Field",
    "Kernel",
    "Model",
    "Operator",
    "Options",
    "Progress",
    "Resistance",
    "Result",
    "ResultWarning",
    "Scattered",
    "SeriesOptions",
    "Space",
    "Study",
    "StudyOptions",
    "Sweep",
    "__version__",
    "capacitance",
    "compare",
    "drag",
    "elastic",
    "from_cad",
    "nurbs",
    "read",
    "scatter",
    "shape",
    "solve",
    "study",
    "sweep",
]
