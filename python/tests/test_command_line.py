"""Each function gives what its command does."""

import numpy as np
import pytest

import igabem
from helpers import PACKAGE, assert_same, printed, run


def assert_agrees(result, line, keys):
    expected = printed(line)
    for key in keys.split():
        attribute, _, name = key.partition("=")
        assert_same(getattr(result, attribute), expected[name or attribute])
    for key in ("unknowns", "converged", "iterations"):
        assert getattr(result, key) == expected[key]
    estimate = expected["error_estimate"]
    assert result.error_estimate == (estimate and pytest.approx(estimate, rel=1e-4))
    return expected


def test_info():
    model = igabem.read(PACKAGE) + igabem.shape("sphere:at=9,0,0")
    assert model.info(faces=True) == printed(f"info {PACKAGE} sphere:at=9,0,0 --faces")


def test_mixed_conditions_inside():
    field = igabem.solve(
        "cube",
        interior=True,
        dirichlet={"z=0": 1},
        robin={"z=1": (2, "0*x")},
        neumann=0,
        at=[0.5, 0.5, 0.5],
        gradient=True,
        tol=1e-3,
    )
    line = 'solve cube --interior --dirichlet "1 @ z=0" --robin "2 : 0 @ z=1" --neumann 0 --at .5,.5,.5'
    assert_agrees(field, f"{line} --gradient --tol 1e-3", "potentials gradients fluxes")
    np.testing.assert_allclose(field.fluxes, [2 / 3, 0, -2 / 3], atol=1e-3)


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ({"kernel": "helmholtz", "wavenumber": 2 + 0.1j}, "--kernel helmholtz --wavenumber 2+0.1i"),
        ({"kernel": "yukawa", "wavenumber": np.float32(0.5)}, "--kernel yukawa --wavenumber .5"),
        ({"ground_plane": "z=-2", "tol": 1e-05}, "--ground-plane z=-2 --tol 1e-5"),
        ({"degree": 2, "method": "galerkin", "solver": "cg"}, "--degree 2 --method galerkin --solver cg"),
        ({"degree": 2, "cubature": "qi", "qi_terms": 2}, "--degree 2 --cubature qi --qi-terms 2"),
        ({"operator": "compressed", "threads": 1, "max_memory": "1GB"}, "--operator compressed"),
    ],
)
@pytest.mark.filterwarnings("ignore:the tolerance does not bound")
def test_kernels_and_methods(keywords, options):
    field = igabem.solve("sphere", dirichlet="1+x*y", at=[[2, 2, 0], [0, -3, 1 / 3]], **keywords)
    assert_agrees(
        field, f"solve sphere --dirichlet 1+x*y --at 2,2,0 --at 0,-3,1/3 {options}", "potentials fluxes"
    )


def test_a_device_and_its_files(tmp_path):
    ours, theirs = (
        {kind: tmp_path / f"{who}.{kind}" for kind in ("spice", "csv")} for who in ("ours", "theirs")
    )
    result = igabem.capacitance(
        igabem.read(PACKAGE), dielectrics={"mould": 4}, connect=[(2, "source")], tol=1e-2, **ours
    )
    line = f"capacitance {PACKAGE} --dielectric mould=4 --connect 2,source --tol 1e-2"
    assert_agrees(
        result, f"{line} --spice {theirs['spice']} --csv {theirs['csv']}", "matrix=capacitance farads"
    )
    assert (result.conductors, result.unit, result.voltages) == ([[2, 3], [4]], "mm", None)
    netlists = [
        [line.split()[:3] for line in files["spice"].read_text().splitlines()] for files in (ours, theirs)
    ]
    assert netlists[0] == netlists[1]
    assert_same(result.matrix, np.loadtxt(ours["csv"], delimiter=",", skiprows=1))


def test_conductors_in_a_state():
    shapes = ["sphere", "sphere:at=3,0,0", "sphere:at=0,4,0", "cube:at=9,9,9"]
    result = igabem.capacitance(
        sum(map(igabem.shape, shapes)),
        unit="mm",
        medium=2,
        skip=4,
        voltages={1: -100},
        floating=2,
        charges={3: 1e-12},
        at=[1.5, 0, 0],
        gradient=True,
        tol=1e-3,
    )
    options = "--medium 2 --skip 4 --voltage 1=-100 --floating 2 --charge 3=1e-12 --at 1.5,0,0 --gradient"
    keys = "matrix=capacitance voltages charges coulombs energy joules potentials gradients"
    assert_agrees(result, f"capacitance {' '.join(shapes)} --unit mm --tol 1e-3 {options}", keys)


def test_a_lossy_dielectric_in_a_field():
    result = igabem.capacitance("sphere", dielectrics={1: 4 - 0.1j}, field=(0, 0, 1))
    assert_agrees(result, "capacitance sphere --dielectric 1=4-0.1i --field 0,0,1", "dipole")
    assert result.matrix.shape == (0, 0)
    assert result.dipole[2] == pytest.approx((3 - 0.1j) / (6 - 0.1j), abs=1e-4)


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ({"boundary": "hard", "direction": (-1, 0, 0)}, "--boundary hard --direction -1,0,0"),
        (
            {"boundary": "impedance", "admittance": 0.5, "far_field": 3},
            "--boundary impedance --admittance .5 --far-field 3",
        ),
        ({"source": (0, 0, -3), "toward": np.eye(3)[:2]}, "--source 0,0,-3 --toward 1,0,0 --toward 0,1,0"),
        ({"penetrable": {1: (1.5 + 0.1j, 2)}}, "--penetrable 1=1.5+0.1i,2"),
    ],
)
def test_scatter(keywords, options):
    result = igabem.scatter("sphere", wavenumber=2, at=[0, 0, 2], tol=1e-3, **keywords)
    expected = assert_agrees(
        result, f"scatter sphere --wavenumber 2 --at 0,0,2 --tol 1e-3 {options}", "potentials"
    )
    for found, key in [
        (result.far_field, "value"),
        (result.directions, "direction"),
        (result.degrees, "degrees"),
    ]:
        assert_same(found, [entry[key] for entry in expected["far_field"]])


def test_sweep():
    result = igabem.sweep("sphere", wavenumbers=np.linspace(1, 2, 3), at=[0, 0, 2], gradient=True, tol=1e-3)
    line = "scatter sphere --wavenumber 1:2:3 --at 0,0,2 --gradient --tol 1e-3"
    runs = assert_agrees(result, line, "")["runs"]
    for found, key in [
        (result.wavenumbers, "wavenumber"),
        (result.potentials, "potentials"),
        (result.gradients, "gradients"),
    ]:
        assert_same(found, [run[key] for run in runs])
    assert_same(result.far_field, [[entry["value"] for entry in run["far_field"]] for run in runs])


def test_drag():
    result = igabem.drag(
        "sphere", viscosity=0.5, velocities={1: (1, 0, 0)}, spins={1: [0, 0, 2]}, at=[2, 0, 0]
    )
    line = "drag sphere --viscosity .5 --velocity 1=1,0,0 --spin 1=0,0,2 --at 2,0,0"
    assert_agrees(result, line, "resistance forces velocities")
    np.testing.assert_allclose(result.forces, [3 * np.pi, 0, 0, 0, 0, 8 * np.pi], atol=3e-3)


@pytest.mark.filterwarnings("ignore:the stress is as a rule unbounded")
def test_elastic():
    result = igabem.elastic(
        "cube",
        interior=True,
        shear_modulus=80,
        poisson=0.3,
        displacement={"x=0": (0, 0, 0)},
        traction={"x=1": (0, "z", -1), None: "0; 0; 0"},
        at=[0.5, 0.5, 1],
        degree=2,
        tol=1e-4,
    )
    loads = '--displacement "0;0;0 @ x=0" --traction "0;z;-1 @ x=1" --traction "0;0;0"'
    line = (
        f"elastic cube --interior --shear-modulus 80 --poisson .3 {loads} --at .5,.5,1 --degree 2 --tol 1e-4"
    )
    assert_agrees(result, line, "displacements stresses von_mises")


def test_study_and_compare():
    problem = {"dirichlet": "z", "exact": "z/(x^2+y^2+z^2)^1.5", "levels": 2, "tol": 1e-6}
    line = "sphere --dirichlet z --exact z/(x^2+y^2+z^2)^1.5 --levels 2 --tol 1e-6"
    study = igabem.study("sphere", **problem)
    levels = assert_agrees(study, f"study {line}", "potentials")["levels"]
    np.testing.assert_allclose(study.errors, [level["error"] for level in levels], rtol=1e-6)

    runs = igabem.compare("sphere", cubature="gauss", solver=["lu", "gmres"], **problem).runs
    expected = printed(f"compare {line} --cubature gauss --solver lu,gmres")["runs"]
    assert [run["name"] for run in runs] == [run["name"] for run in expected]
    assert runs[1]["levels"][1]["error"] == pytest.approx(expected[1]["levels"][1]["error"], rel=1e-6)


def test_convert(tmp_path):
    igabem.shape("torus").write(tmp_path / "ours.xml")
    run(f"convert torus -o {tmp_path / 'theirs.xml'}")
    assert (tmp_path / "ours.xml").read_text() == (tmp_path / "theirs.xml").read_text()
