"""The benchmark scenes for REBOUND and LAMMPS."""

import csv
import re
import subprocess
import tempfile
import time
from pathlib import Path

import rebound
from measure import THREADS, Measured, scene, whole_run
from numba_peers import DT, scatter


def rebound_gravity(bodies: int, ticks: int) -> Measured:
    """Its leapfrog drifts, kicks and drifts. From rest, that is PhysEx's `euler` with the positions half a tick on."""
    simulation = rebound.Simulation()
    simulation.integrator = "leapfrog"
    simulation.softening = 0.1
    simulation.dt = DT
    for x, y, z in zip(*scatter(bodies), strict=True):
        simulation.add(x=x, y=y, z=z, m=1 / bodies)
    start = time.perf_counter()
    simulation.steps(ticks)
    seconds = time.perf_counter() - start
    witness = simulation.particles[3]
    return Measured(seconds, witness.x + DT / 2 * witness.vx)


def write_atoms(folder: Path) -> None:
    """The first frame of scenes/melt.phx as a LAMMPS data file, so that both start from the very same state."""
    whole_run(scene("melt"), "--duration", "0", "-o", str(folder / "start.csv"))
    with (folder / "start.csv").open(newline="") as table:
        atoms = list(csv.DictReader(table))
    side = (len(atoms) / 0.8442) ** (1 / 3)
    lines = ["melt", "", f"{len(atoms)} atoms", "1 atom types", *(f"0 {side!r} {a}lo {a}hi" for a in "xyz")]
    lines += ["", "Masses", "", "1 1", "", "Atoms", ""]
    lines += [f"{k} 1 {atom['x']} {atom['y']} {atom['z']}" for k, atom in enumerate(atoms, 1)]
    lines += ["", "Velocities", ""]
    lines += [f"{k} {atom['vx']} {atom['vy']} {atom['vz']}" for k, atom in enumerate(atoms, 1)]
    (folder / "atoms.data").write_text("\n".join(lines) + "\n")


def lammps_melt() -> Measured:
    commands = [
        "units lj",
        "read_data atoms.data",
        "pair_style lj/cut/opt 2.5",
        "pair_coeff * * 1 1",
        "neighbor 0.3 bin",
        "neigh_modify every 1 delay 0 check yes",
        "timestep 0.005",
        "fix motion all nve",
        "run 500",
        'print "answer $(pe:%.17g)"',
    ]
    with tempfile.TemporaryDirectory() as name:
        write_atoms(Path(name))
        (Path(name) / "melt.in").write_text("\n".join(commands) + "\n")
        ranks = ["mpirun", "-np", str(THREADS), "--allow-run-as-root", "--mca", "btl", "self,vader"]
        run = subprocess.run([*ranks, "lmp", "-in", "melt.in"], cwd=name, check=True, capture_output=True, text=True)
    seconds, answer = (re.findall(rf"^{label} (\S+)", run.stdout, re.M)[0] for label in ["Loop time of", "answer"])
    return Measured(float(seconds), float(answer))
