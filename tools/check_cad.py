"""Compares igabem's areas and volumes with Open CASCADE's, on generated STEP and IGES files.

pip install cadquery-ocp-novtk
python tools/check_cad.py generate FOLDER
python tools/check_cad.py compare FOLDER --igabem target/release/igabem
"""

# Open CASCADE has no type stubs.
# mypy: disable-error-code="import-untyped, import-not-found"

import argparse
import csv
import json
import subprocess
import sys
from pathlib import Path

from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IGESControl import IGESControl_Writer
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_Gravity
from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideClosed
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopAbs import TopAbs_FACE

from modelling import Shape, members
from parts import PARTS

TABLE = "parts.tsv"
MILLIMETRES = {"mm": 1.0, "inch": 25.4, "m": 1000.0}
SCHEMAS = ("AP214IS", "AP203", "AP242DIS")


def write_step(shape: Shape, path: Path, unit: str, schema: str, parameter_curves: bool) -> None:
    STEPControl_Writer()  # The first writer registers the settings.
    Interface_Static.SetCVal_s("write.step.schema", schema)
    Interface_Static.SetCVal_s("write.step.unit", unit.upper())
    Interface_Static.SetIVal_s("write.step.assembly", 2)
    Interface_Static.SetIVal_s("write.surfacecurve.mode", int(parameter_curves))
    writer = STEPControl_Writer()
    writer.Transfer(shape, STEPControl_AsIs)
    writer.Write(str(path))


def write_iges(shape: Shape, path: Path, unit: str, solids: bool, spline_planes: bool) -> None:
    Interface_Static.SetIVal_s("write.surfacecurve.mode", 1)
    writer = IGESControl_Writer(unit.upper(), int(solids))
    Interface_Static.SetIVal_s("write.iges.plane.mode", int(spline_planes))
    writer.AddShape(shape)
    writer.ComputeModel()
    writer.Write(str(path))


def area_and_volume(shape: Shape) -> tuple[float, float]:
    """Open CASCADE's rules lose digits on a closed wall, so the area is summed over strips."""
    strips = ShapeUpgrade_ShapeDivideClosed(BRepBuilderAPI_Copy(shape).Shape())
    strips.SetNbSplitPoints(7)
    strips.Perform()
    surface, solid = GProp_GProps(), GProp_GProps()
    BRepGProp.SurfaceProperties_s(strips.Result(), surface, 1e-12)
    BRepGProp.VolumePropertiesGK_s(shape, solid, 1e-9, False, True)
    return surface.Mass(), abs(solid.Mass())


def generate(folder: Path) -> None:
    """Writes each part three times, in changing units and schemas, and a table of the true values."""
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    folder.mkdir(parents=True, exist_ok=True)
    rows: list[tuple[object, ...]] = [("file", "faces", "area", "volume", "unit")]
    for index, (name, make) in enumerate(PARTS.items()):
        shape = make()
        if not BRepCheck_Analyzer(shape).IsValid():
            sys.exit(f"{name}: Open CASCADE made an invalid shape")
        unit = {3: "inch", 6: "m"}.get(index % 7, "mm")
        files = (f"{name}.step", f"{name}.faces.igs", f"{name}.solid.igs")
        write_step(shape, folder / files[0], unit, SCHEMAS[index % 3], parameter_curves=index % 2 == 1)
        write_iges(shape, folder / files[1], unit, solids=False, spline_planes=index % 4 == 1)
        write_iges(shape, folder / files[2], unit, solids=True, spline_planes=index % 4 == 2)
        area, volume = area_and_volume(shape)
        faces, size = len(members(shape, TopAbs_FACE)), MILLIMETRES[unit]
        rows += [(file, faces, area / size**2, volume / size**3, unit) for file in files]
    with (folder / TABLE).open("w", newline="") as table:
        csv.writer(table, delimiter="\t", lineterminator="\n").writerows(rows)


def deviation(igabem: str, folder: Path, row: dict[str, str]) -> float | str:
    """The larger relative deviation of area and volume, or what went wrong."""
    command = [igabem, "info", "--json", str(folder / row["file"])]
    try:
        run = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
    except subprocess.TimeoutExpired:
        return "no answer within a minute"
    if run.returncode != 0:
        return run.stderr.strip()
    info = json.loads(run.stdout)
    if info["unit"] != row["unit"]:
        return f"the unit is {info['unit']}, not {row['unit']}"
    if info["volume"] is None:
        return "it is not closed"
    return max(abs(float(info[key]) / float(row[key]) - 1) for key in ("area", "volume"))


def compare(igabem: str, folder: Path, tolerance: float) -> bool:
    with (folder / TABLE).open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    passed = 0
    for row in rows:
        result = deviation(igabem, folder, row)
        good = isinstance(result, float) and result <= tolerance
        passed += good
        shown = result if isinstance(result, str) else f"{result:.1e}"
        print(f"{'ok' if good else 'FAILED':7}{row['file']:34}{shown}", flush=True)
    print(f"{passed} of {len(rows)} files agree to {tolerance:g}")
    return passed == len(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("generate", help="write the parts").add_argument("folder", type=Path)
    comparison = commands.add_parser("compare", help="run `igabem info` on them")
    comparison.add_argument("folder", type=Path)
    comparison.add_argument("--igabem", default="igabem", help="the binary")
    comparison.add_argument("--tolerance", type=float, default=1e-5, help="relative (default 1e-5)")
    arguments = parser.parse_args()
    if arguments.command == "generate":
        generate(arguments.folder)
    elif not compare(arguments.igabem, arguments.folder, arguments.tolerance):
        sys.exit(1)


if __name__ == "__main__":
    main()
