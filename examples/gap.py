"""From a STEP assembly to a plot: the capacitance of a transistor's leads to a ground plane, against the gap under them.

pip install . matplotlib
python examples/gap.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import igabem

package = igabem.read(Path(__file__).parent / "parts" / "package.step")
info = package.info()
feet = info["bbox"][0][2]

gaps = np.geomspace(0.05, 2, 6)
results = [
    igabem.capacitance(package, dielectrics={"mould": 4}, ground_plane=f"z={feet - gap}", tol=1e-2)
    for gap in gaps
]

# A row of the Maxwell matrix adds up to the capacitance of that conductor to the ground.
to_ground = np.array([result.farads.sum(axis=1) for result in results if result.farads is not None])
names = [info["bodies"][bodies[0] - 1]["part_names"][-1] for bodies in results[0].conductors]

for name, farads, style in zip(names, to_ground.T, ["o-", "x--", "s-"], strict=True):
    plt.semilogx(gaps, 1e15 * farads, style, label=name)
plt.xlabel(f"gap, in {package.unit}")
plt.ylabel("capacitance to the ground, in fF")
plt.legend()
plt.savefig("gap.svg")
