"""Shapes of CadQuery, build123d and Open CASCADE, as STEP. None of these is imported unless it made the shape."""

import importlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._errors import Error

PACKAGES = ("build123d", "cadquery", "OCP")


def package_of(shape: object) -> str | None:
    """The CAD package that `shape` is from, if any."""
    origins = {kind.__module__.partition(".")[0] for kind in type(shape).__mro__}
    return next((package for package in PACKAGES if package in origins), None)


def step(shape: Any) -> bytes:
    """The content of a STEP file of `shape`, in millimetres."""
    package = package_of(shape)
    if package is None:
        raise Error(f"the model: a {type(shape).__name__} is no shape of CadQuery, build123d or Open CASCADE")
    with tempfile.TemporaryDirectory() as folder, silence():
        path = Path(folder, "shape.step")
        if package == "build123d":
            write_build123d(shape, str(path))
        elif package == "cadquery" and hasattr(shape, "toCompound"):
            # An assembly has names and colours. Older versions call this `save`.
            (shape.export if hasattr(shape, "export") else shape.save)(str(path))
        else:
            members = shape.vals() if hasattr(shape, "vals") else [shape]
            write_shapes([getattr(member, "wrapped", member) for member in members], str(path))
        return path.read_bytes()


def write_build123d(shape: Any, path: str) -> None:
    """With its labels and colours. A builder stands for what it has built."""
    build123d = importlib.import_module("build123d")
    if isinstance(shape, build123d.BuildPart):
        shape = shape.part
    elif isinstance(shape, build123d.BuildSketch):
        shape = shape.sketch
    elif isinstance(shape, build123d.ShapeList):
        shape = build123d.Compound(shape)
    if not isinstance(shape, build123d.Shape) or not shape.faces():
        raise no_faces()
    build123d.export_step(shape, path)


def write_shapes(shapes: list[Any], path: str) -> None:
    from OCP.IFSelect import IFSelect_RetDone
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
    from OCP.TopoDS import TopoDS_Shape

    if not shapes or not all(isinstance(shape, TopoDS_Shape) and not shape.IsNull() for shape in shapes):
        raise no_faces()
    writer = STEPControl_Writer()
    statuses = [*(writer.Transfer(shape, STEPControl_AsIs) for shape in shapes), writer.Write(path)]
    if any(status != IFSelect_RetDone for status in statuses):
        raise Error("the model: Open CASCADE could not write it as STEP; check that the shape is valid")


def no_faces() -> Error:
    return Error("the model: the shape has no faces; give a solid, a face or an assembly")


@contextmanager
def silence() -> Iterator[None]:
    """Keeps Open CASCADE from printing its statistics."""
    from OCP.Message import Message, Message_Gravity

    printers = [(printer, printer.GetTraceLevel()) for printer in Message.DefaultMessenger_s().Printers()]
    for printer, _ in printers:
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    try:
        yield
    finally:
        for printer, level in printers:
            printer.SetTraceLevel(level)
