from collections.abc import Callable, Sequence
from typing import Any, Generic, Literal, TypeAlias, TypeVar, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Assembled",
    "Geometry",
    "Job",
    "Kernel",
    "Refusal",
    "Reply",
    "Space",
    "is_shape",
    "main",
    "nurbs",
    "parse",
    "read",
    "run",
    "shape",
    "space",
]

_R = TypeVar("_R")
_Points: TypeAlias = NDArray[np.float64]
# Flat, of float64 or complex128.
_Numbers: TypeAlias = NDArray[Any]
_Callable: TypeAlias = Callable[[_Points, _Points], _Numbers]
_Values: TypeAlias = tuple[_Numbers, _Numbers, _Numbers, list[int], str | None]

VERSION: str

class Refusal(Exception): ...

@final
class Job(Generic[_R]):
    def wait(self, milliseconds: int) -> bool: ...
    def progress(self) -> tuple[str, float, int] | None: ...
    def stop(self) -> None: ...
    def result(self) -> _R: ...

@final
class Geometry:
    @property
    def unit(self) -> str | None: ...
    @property
    def faces(self) -> int: ...
    def merged(self, other: Geometry) -> Geometry: ...
    def translated(self, offset: Sequence[float]) -> Geometry: ...
    def rotated(self, axis: Sequence[float], degrees: float) -> Geometry: ...
    def scaled(self, factor: float) -> Geometry: ...

@final
class Kernel:
    def __new__(
        cls,
        callable: _Callable,
        is_complex: bool,
        wavenumber: float,
        decay: float,
        anisotropy: float,
        conormal: Sequence[Sequence[float]],
    ) -> Kernel: ...
    def check(self) -> Job[object]: ...

@final
class Reply:
    @property
    def printed(self) -> str: ...
    @property
    def warnings(self) -> list[str]: ...
    def values(self) -> _Values: ...
    def at(self, points: _Points, gradient: bool, directions: _Points) -> Job[_Values]: ...
    def page(self) -> Job[str]: ...

@final
class Space:
    @property
    def dimension(self) -> int: ...
    @property
    def warnings(self) -> list[str]: ...
    def points(self) -> list[_Points]: ...
    @staticmethod
    def is_complex(arguments: Sequence[str], kernel: Kernel | None) -> bool: ...
    def assemble(
        self,
        terms: Sequence[tuple[complex, str, Sequence[str], Kernel | None]],
        targets: tuple[_Points, _Points | None] | None,
        is_complex: bool,
        tolerance: float,
        arguments: Sequence[str],
        threads: int,
    ) -> Job[Assembled]: ...

@final
class Assembled:
    def act(
        self, action: Literal["apply", "transpose", "precondition", "solve"], block: _Numbers, columns: int
    ) -> Job[_Numbers]: ...
    def entries(self) -> _Numbers | None: ...

def main(arguments: Sequence[str]) -> int: ...
def read(paths: Sequence[str], unit: str | None) -> Job[Geometry]: ...
def parse(content: bytes) -> Job[Geometry]: ...
def is_shape(text: str) -> bool: ...
def shape(description: str, unit: str | None) -> Job[Geometry]: ...
def nurbs(
    bases: Sequence[tuple[int, Sequence[float]]], points: _Points, weights: Sequence[float], unit: str | None
) -> Job[Geometry]: ...
def space(
    geometry: Geometry, degree: int, refine: int, bounded: bool, graded: bool, arguments: Sequence[str]
) -> Job[Space]: ...
def run(
    arguments: Sequence[str],
    geometry: Geometry,
    files: Sequence[str],
    points: _Points,
    functions: Sequence[tuple[str, int, _Callable, int, bool]],
    kernel: Kernel | None,
    threads: int,
) -> Job[Reply]: ...
