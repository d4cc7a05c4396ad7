"""Models from arrays and from CAD programs."""

import numpy as np
import pytest

import igabem
from helpers import in_records


def test_a_rational_patch_is_a_half_cylinder():
    arc = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)]
    points = [[(x, y, z) for z in (0, 3)] for x, y in arc]
    weights = np.outer([1, 0.5**0.5, 1, 0.5**0.5, 1], [1, 1])
    model = igabem.nurbs(points, ([0, 0, 0, 1, 1, 2, 2, 2], [0, 0, 1, 1]), weights, unit="cm")
    info = model.info()
    assert (info["area"], model.unit) == (pytest.approx(3 * np.pi, rel=1e-9), "cm")
    np.testing.assert_allclose(info["bbox"], [[-1, 0, 0], [1, 1, 3]], atol=1e-9)


def test_control_points_may_be_a_field_of_a_structured_array():
    points = in_records([[[0.0, 0, 0], [0, 1, 0]], [[2, 0, 0], [2, 1, 0]]])
    assert igabem.nurbs(points).info()["area"] == pytest.approx(2)


def test_six_patches_join_into_a_cube():
    square = np.array([[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 0]]])
    faces = [np.roll(square + [0, 0, level], axis, axis=2) for axis in range(3) for level in (0, 1)]
    cube = sum(map(igabem.nurbs, faces))
    assert cube.info()["volume"] == pytest.approx(1)
    assert igabem.capacitance(cube).matrix[0, 0] == pytest.approx(0.660678, abs=1e-4)


def test_a_model_is_placed_and_joined_in_the_first_unit():
    brick = igabem.shape("cube:size=1,2,3", unit="cm").scaled(2).rotated((0, 0, 1), 90).translated((10, 0, 0))
    info = (igabem.shape("sphere", unit="mm") + brick).info()
    assert info["unit"] == "mm"
    np.testing.assert_allclose(info["bodies"][1]["bbox"], [[60, 0, 0], [100, 20, 60]], atol=1e-6)


@pytest.mark.parametrize("bodies", [[1, 2], {1, 2}, np.array([1, 2])])
def test_a_list_of_numbers_connects_those_bodies(bodies):
    pair = igabem.shape("sphere") + "sphere:at=3,0,0"
    assert igabem.capacitance(pair, connect=bodies, tol=1e-2).conductors == [[1, 2]]


def test_shapes_of_build123d(capfd):
    cad = pytest.importorskip("build123d")
    core, coat = cad.Sphere(1), cad.Sphere(2) - cad.Sphere(1)
    core.label, coat.label, coat.color = "core", "coat", cad.Color(1, 0, 0)
    assembly = cad.Compound(children=[core, coat], label="coated")
    result = igabem.capacitance(assembly, dielectrics={"coat": 4}, tol=1e-3)
    assert (result.matrix[0, 0], result.unit) == (pytest.approx(1.6, rel=1e-3), "mm")
    assert igabem.from_cad(assembly).info()["bodies"][1]["colour"] == "#ff0000"

    with cad.BuildPart() as builder:
        cad.Box(1, 2, 3)
    for shape in (builder, builder.part.wrapped):
        assert (igabem.shape("cube:at=5,0,0") + shape).info()["volume"] == pytest.approx(7)
    assert capfd.readouterr().out == ""
    with pytest.raises(igabem.Error, match="no faces"):
        igabem.from_cad(cad.Line((0, 0), (1, 1)))


def test_shapes_of_cadquery(capfd):
    cad = pytest.importorskip("cadquery")
    plate = cad.Workplane().box(4, 4, 1).faces(">Z").hole(2)
    for shape in (plate, plate.val()):
        assert igabem.from_cad(shape).info()["volume"] == pytest.approx(16 - np.pi)
    assembly = (
        cad.Assembly()
        .add(plate, name="plate")
        .add(cad.Workplane().sphere(1), name="ball", loc=cad.Location((0, 0, 5)))
    )
    assert igabem.capacitance(assembly, skip="plate").matrix[0, 0] == pytest.approx(1, rel=1e-4)
    assert capfd.readouterr().out == ""
    with pytest.raises(igabem.Error, match="no faces"):
        igabem.from_cad(cad.Workplane())
