"""pandas, ASE and OVITO read the exports, and find the closed-form motion in them."""

import json
import subprocess
from pathlib import Path
from urllib.parse import unquote

import ase.io
import numpy as np
import pandas as pd
import pytest
from ase import units
from ovito.io import import_file

NAME = '=1+1, "odd" </script> é'
SCENE = r"""
world { duration: 2 s, dt: 0.5 s, periodic: vec(10, 20) m }
property float charge = 0 C;
property vec spin = vec(0, 0, 1);
property bool marked = true;
property blob partner = null;
property int positions = 7;
blob ball = { vel: vec(3, 4) m/s, mass: 2 kg, radius: 0.25 m, charge: 1.5 C };
blob odd = { pos: vec(1, 1, 1) m, name: "=1+1, \"odd\" </script> é", partner: ball };
stimulus gravity([ball]) { self.accel += vec(0, -2) m/s^2; }
probe height = ball.pos.y;
probe stress = 5;
probe mass = 9;
probe drift = ball.vel;
"""
TIMES = np.arange(5) * 0.5
HEIGHTS = 4 * TIMES - TIMES**2


def run(physex: str, *outputs: str) -> None:
    Path("scene.phx").write_text(SCENE, encoding="utf-8")
    subprocess.run([physex, "run", "scene.phx", *(f"-o{name}" for name in outputs)], check=True)


def test_pandas_reads_csv_and_json_to_the_same_bits(physex: str) -> None:
    run(physex, "out.csv", "out.json", "out.jsonl")
    table = pd.read_csv("out.csv")
    ball = table[table["name"] == "ball"]
    np.testing.assert_allclose(ball[["t", "x", "y"]], np.transpose([TIMES, 3 * TIMES, HEIGHTS]), atol=1e-12)
    assert list(ball["height"]) == list(ball["y"])
    assert set(ball["mass"]) == {2}
    assert set(ball["probe.mass"]) == {9}
    assert table["marked"].dtype == bool
    assert table["name"][1] == "'" + NAME

    document = json.loads(Path("out.json").read_text(encoding="utf-8"))
    blobs = pd.json_normalize(document["frames"], "blobs", ["t"])
    assert list(blobs["pos"]) == table[["x", "y", "z"]].to_numpy().tolist()
    assert list(blobs["t"]) == list(table["t"])
    assert blobs["name"][1] == NAME
    assert list(pd.read_json("out.jsonl", lines=True)["t"][1:]) == list(TIMES)


def test_plot_reads_frames_that_python_has_saved_again(physex: str) -> None:
    run(physex, "out.csv", "out.json", "out.jsonl")
    document = json.loads(Path("out.json").read_text(encoding="utf-8"))
    Path("sorted.json").write_text(json.dumps(document, indent=4, sort_keys=True))
    pd.read_json("out.jsonl", lines=True).to_json("pandas.json", orient="records", double_precision=15)
    for saved in ["sorted.json", "pandas.json"]:
        subprocess.run([physex, "plot", saved, "-o", "again.csv"], check=True)
        pd.testing.assert_frame_equal(pd.read_csv("again.csv"), pd.read_csv("out.csv"), rtol=1e-12)


def test_pandas_reads_a_sweep(physex: str) -> None:
    Path("scene.phx").write_text("param float x = 1; world { duration: 0 } assert(x < 3); probe square = x * x;")
    subprocess.run([physex, "sweep", "scene.phx", "x=1..3", "-o", "t.csv", "-o", "t.json"], check=True)
    table = pd.read_csv("t.csv")
    np.testing.assert_array_equal(table["square"], [1, 4, np.nan])
    assert list(table["error"].notna()) == [False, False, True]
    runs = pd.json_normalize(json.loads(Path("t.json").read_text())["runs"])
    np.testing.assert_array_equal(runs["probes.square"], table["square"])


def test_ase_reads_xyz(physex: str) -> None:
    run(physex, "out.xyz")
    frames = list(ase.io.iread("out.xyz"))
    assert [frame.info["Time"] for frame in frames] == list(TIMES)
    np.testing.assert_allclose([frame.positions[0, 1] for frame in frames], HEIGHTS, atol=1e-12)
    np.testing.assert_allclose([frame.info["height"] for frame in frames], HEIGHTS, atol=1e-12)

    first = frames[0]
    assert list(first.pbc) == [True, True, False]
    assert list(first.cell.lengths()) == [10, 20, 2]
    assert list(first.arrays["masses"]) == [2, 1]
    assert list(first.arrays["velo"][0]) == list(first.info["drift"]) == [3, 4, 0]
    assert list(first.arrays["property_spin"][0]) == [0, 0, 1]
    assert list(first.arrays["partner"]) == [-1, 0]
    assert list(first.arrays["property_positions"]) == [7, 7]
    assert first.info["probe_stress"] == 5
    assert [unquote(name) for name in first.arrays["name"]] == ["ball", NAME]


ARGON = """
world { duration: 1 ps, dt: 0.5 ps }
property vec v = vec(0, 0, 1);
property float v0 = 2;
property float pos0 = 3;
property vec spin = vec(0, 1, 0);
property float type = 0.5;
blob atom = { mass: 39.95 amu, pos: vec(1, 2, 3) nm, vel: vec(300, 0, 400) m/s };
probe answer = 42;
"""


def test_ase_and_ovito_read_atoms(physex: str) -> None:
    Path("scene.phx").write_text(ARGON)
    subprocess.run([physex, "run", "scene.phx", "-o", "out.xyz", "--atomic"], check=True)
    (*_, last) = ase.io.iread("out.xyz")
    assert last.get_chemical_symbols() == ["Ar"]
    np.testing.assert_allclose(last.positions[0], [13, 20, 34])
    assert last.get_temperature() == pytest.approx(39.95 * units._amu * 500**2 / (3 * units._k), rel=1e-6)
    assert [last.arrays[name][0] for name in ["property_v0", "property_pos0"]] == [2, 3]

    data = import_file("out.xyz").compute(2)
    assert (data.attributes["Time"], data.attributes["answer"]) == (pytest.approx(1000), 42)
    assert data.cell.volume > 1e-6
    assert data.particles.particle_types.type_by_id(data.particles.particle_types[0]).name == "Ar"
    assert data.particles.masses[0] == pytest.approx(39.95)
    assert data.particles["property_type"][0] == 0.5
    np.testing.assert_allclose(data.particles.positions[0], [13, 20, 34])


def test_ovito_reads_a_flat_scene_in_si(physex: str) -> None:
    run(physex, "out.xyz")
    data = import_file("out.xyz").compute(4)
    assert data.attributes["Time"] == 2
    assert data.cell.volume == pytest.approx(400)
    assert list(data.particles.masses) == [2, 1]
