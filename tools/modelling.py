"""Solid modelling in a few words, on top of Open CASCADE."""

# Open CASCADE has no type stubs.
# mypy: disable-error-code="import-untyped, import-not-found"

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from OCP import gp
from OCP.BRep import BRep_Builder
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_NurbsConvert,
    BRepBuilderAPI_Transform,
)
from OCP.BRepFilletAPI import BRepFilletAPI_MakeChamfer, BRepFilletAPI_MakeFillet
from OCP.BRepOffsetAPI import (
    BRepOffsetAPI_MakePipe,
    BRepOffsetAPI_MakeThickSolid,
    BRepOffsetAPI_ThruSections,
)
from OCP.BRepPrimAPI import (
    BRepPrimAPI_MakeBox,
    BRepPrimAPI_MakeCone,
    BRepPrimAPI_MakeCylinder,
    BRepPrimAPI_MakePrism,
    BRepPrimAPI_MakeRevol,
    BRepPrimAPI_MakeSphere,
    BRepPrimAPI_MakeTorus,
)
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_BezierCurve
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound

try:
    from OCP.collections import Array1_gp_Pnt as PointArray
except ImportError:  # Before Open CASCADE 8.
    from OCP.TColgp import TColgp_Array1OfPnt as PointArray

Shape = Any
Point = tuple[float, float, float]
EdgeTest = Callable[[Point], bool]

ORIGIN: Point = (0, 0, 0)
X: Point = (1, 0, 0)
Y: Point = (0, 1, 0)
Z: Point = (0, 0, 1)


def _frame(at: Point, axis: Point) -> Any:
    return gp.gp_Ax2(gp.gp_Pnt(*at), gp.gp_Dir(*axis))


def box(x: float, y: float, z: float, at: Point = ORIGIN) -> Shape:
    return BRepPrimAPI_MakeBox(gp.gp_Pnt(*at), x, y, z).Shape()


def cylinder(radius: float, height: float, at: Point = ORIGIN, axis: Point = Z) -> Shape:
    return BRepPrimAPI_MakeCylinder(_frame(at, axis), radius, height).Shape()


def cone(bottom: float, top: float, height: float, at: Point = ORIGIN) -> Shape:
    return BRepPrimAPI_MakeCone(_frame(at, Z), bottom, top, height).Shape()


def sphere(radius: float, at: Point = ORIGIN) -> Shape:
    return BRepPrimAPI_MakeSphere(gp.gp_Pnt(*at), radius).Shape()


def torus(major: float, minor: float, degrees: float = 360) -> Shape:
    return BRepPrimAPI_MakeTorus(major, minor, math.radians(degrees)).Shape()


def lines(*points: Point) -> list[Shape]:
    pairs = itertools.pairwise(points)
    return [BRepBuilderAPI_MakeEdge(gp.gp_Pnt(*a), gp.gp_Pnt(*b)).Edge() for a, b in pairs]


def arc(start: Point, through: Point, end: Point) -> Shape:
    curve = GC_MakeArcOfCircle(gp.gp_Pnt(*start), gp.gp_Pnt(*through), gp.gp_Pnt(*end))
    return BRepBuilderAPI_MakeEdge(curve.Value()).Edge()


def bezier(*points: Point) -> Shape:
    poles = PointArray(1, len(points))
    for index, point in enumerate(points, 1):
        poles.SetValue(index, gp.gp_Pnt(*point))
    return BRepBuilderAPI_MakeEdge(Geom_BezierCurve(poles)).Edge()


def wire(*edges: Shape) -> Shape:
    maker = BRepBuilderAPI_MakeWire()
    for edge in edges:
        maker.Add(edge)
    return maker.Wire()


def polygon(*points: Point) -> Shape:
    return wire(*lines(*points, points[0]))


def ring(radius: float, count: int, z: float = 0, phase: float = 0) -> list[Point]:
    """The corners of a regular polygon about the z axis."""
    angles = (phase + math.tau * k / count for k in range(count))
    return [(radius * math.cos(angle), radius * math.sin(angle), z) for angle in angles]


def ellipse(major: float, minor: float, at: Point = ORIGIN) -> Shape:
    """A closed wire; a circle if the radii are equal."""
    frame = _frame(at, Z)
    curve = gp.gp_Circ(frame, major) if major == minor else gp.gp_Elips(frame, major, minor)
    return wire(BRepBuilderAPI_MakeEdge(curve).Edge())


def _face(outline: Shape) -> Shape:
    return BRepBuilderAPI_MakeFace(outline, True).Face()


def extrude(outline: Shape, by: Point) -> Shape:
    return BRepPrimAPI_MakePrism(_face(outline), gp.gp_Vec(*by)).Shape()


def revolve(outline: Shape, degrees: float = 360) -> Shape:
    """The solid swept by an outline in the xz plane as it turns about z."""
    return BRepPrimAPI_MakeRevol(_face(outline), gp.gp.OZ_s(), math.radians(degrees)).Shape()


def sweep(outline: Shape, path: Shape) -> Shape:
    return BRepOffsetAPI_MakePipe(path, _face(outline)).Shape()


def thicken(profile: Shape, by: Point, thickness: float) -> Shape:
    """A sheet extruded from an edge and thickened, so that one side is an offset surface."""
    maker = BRepOffsetAPI_MakeThickSolid()
    maker.MakeThickSolidBySimple(BRepPrimAPI_MakePrism(profile, gp.gp_Vec(*by)).Shape(), thickness)
    return maker.Shape()


def loft(*sections: Shape, ruled: bool = False) -> Shape:
    maker = BRepOffsetAPI_ThruSections(True, ruled)
    for section in sections:
        maker.AddWire(section)
    return maker.Shape()


def cut(shape: Shape, *tools: Shape) -> Shape:
    for tool in tools:
        shape = BRepAlgoAPI_Cut(shape, tool).Shape()
    return shape


def fuse(shape: Shape, *others: Shape) -> Shape:
    for other in others:
        shape = BRepAlgoAPI_Fuse(shape, other).Shape()
    merged = ShapeUpgrade_UnifySameDomain(shape)
    merged.Build()
    return merged.Shape()


def common(shape: Shape, other: Shape) -> Shape:
    return BRepAlgoAPI_Common(shape, other).Shape()


def members(shape: Shape, kind: Any) -> list[Shape]:
    explorer, found = TopExp_Explorer(shape, kind), []
    while explorer.More():
        found.append(explorer.Current())
        explorer.Next()
    return found


def _finish_edges(maker: Any, shape: Shape, size: float, wanted: EdgeTest) -> Shape:
    for edge in map(TopoDS.Edge, members(shape, TopAbs_EDGE)):
        curve = BRepAdaptor_Curve(edge)
        if wanted(curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2).Coord()):
            maker.Add(size, edge)
    return maker.Shape()


def fillet(shape: Shape, radius: float, wanted: EdgeTest = lambda _: True) -> Shape:
    """Rounds the edges whose midpoints are wanted."""
    return _finish_edges(BRepFilletAPI_MakeFillet(shape), shape, radius, wanted)


def chamfer(shape: Shape, distance: float, wanted: EdgeTest = lambda _: True) -> Shape:
    """Bevels the edges whose midpoints are wanted."""
    return _finish_edges(BRepFilletAPI_MakeChamfer(shape), shape, distance, wanted)


def as_splines(shape: Shape) -> Shape:
    return BRepBuilderAPI_NurbsConvert(shape, True).Shape()


def scaled(shape: Shape, factor: float) -> Shape:
    transform = gp.gp_Trsf()
    transform.SetScale(gp.gp_Pnt(), factor)
    return BRepBuilderAPI_Transform(shape, transform, True).Shape()


def placed(shape: Shape, by: Point, axis: Sequence[float] = Z, degrees: float = 0) -> Shape:
    """An instance of the shape, turned about an axis through the origin and then moved."""
    transform = gp.gp_Trsf()
    transform.SetRotation(gp.gp_Ax1(gp.gp_Pnt(), gp.gp_Dir(*axis)), math.radians(degrees))
    transform.SetTranslationPart(gp.gp_Vec(*by))
    return shape.Moved(TopLoc_Location(transform))


def assembly(shapes: Iterable[Shape]) -> Shape:
    builder, compound = BRep_Builder(), TopoDS_Compound()
    builder.MakeCompound(compound)
    for shape in shapes:
        builder.Add(compound, shape)
    return compound
