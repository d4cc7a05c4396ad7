"""Errors and warnings, in the words of Python where the library has those of the command line."""

import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from _igabem import native


class Error(ValueError):
    """Bad input, or a problem that cannot be solved. The message has the place and the cause."""

    __module__ = "igabem"


class ResultWarning(UserWarning):
    """Something to know about a model or a result, such as a gap in a file or a point without a value."""

    __module__ = "igabem"


class ConvergenceWarning(ResultWarning):
    """The tolerance was not reached. The result is the best there is."""

    __module__ = "igabem"


# The keywords that are not spelled as their options are.
KEYWORDS = {
    "dielectric": "dielectrics",
    "voltage": "voltages",
    "charge": "charges",
    "velocity": "velocities",
    "spin": "spins",
    "output": "path",
}
PHRASES = [
    (r"--dielectric (\d+)=4$", r"dielectrics={\1: 4}"),
    (r"--at or --points", "--at"),
    (r"add '@ WHERE' to the others", "give the others a place, as in {'z=0': 1}"),
    (r"`Properties::conormal`", "`conormal`"),
    (r"`igabem info --faces`", "`Model.info(faces=True)`"),
    (r"`igabem info`", "`Model.info()`"),
    (r"--(boundary|cubature|method|operator) (impedance|qi|galerkin|compressed)\b", r"\1='\2'"),
]
# An option stands among words. What is in quotes, or is part of a name, is the user's.
OPTION = re.compile(r"(?<!\w)'[^']*'|(?<!\S)--([a-z]+(?:-[a-z]+)*)(?![^\s:,;])")


def reworded(message: str) -> str:
    """`message` with keywords in the place of options."""

    def keyword(match: re.Match[str]) -> str:
        return f"`{KEYWORDS.get(match[1], match[1].replace('-', '_'))}`" if match[1] else match[0]

    for pattern, replacement in PHRASES:
        message = re.sub(pattern, replacement, message)
    return OPTION.sub(keyword, message)


@contextmanager
def refusals() -> Iterator[None]:
    """Turns the library's errors into `Error`. All others, such as those of a callable, pass as they are."""
    try:
        yield
    except native.Refusal as refusal:
        raise Error(reworded(str(refusal))) from None


def warn(messages: Iterable[str], converged: bool = True) -> None:
    """Issues the `messages` at the line that called the package; as one, if they tell why a result falls short."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    if not converged:
        warnings.warn("; ".join(["the result did not converge", *messages]), ConvergenceWarning, level)
        return
    for message in messages:
        warnings.warn(message, ResultWarning, level)
