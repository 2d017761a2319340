"""Peak memory does not grow with the length of a run, or of a saved file."""

import subprocess
from pathlib import Path

import pytest

SCENE = """
param int frames = 1000;
world { duration: 100, dt: 0.001, record: 100.0 / frames, integrator: "verlet" }
for (int i = 1; i <= 3; i++) { blob b = { pos: vec(i, 0), vel: vec(0, 1) }; }
stimulus well() { self.potential += norm2(self.pos) + 0.1 * norm2(self.pos)^2; }
probe energy = energy();
"""


def peak_kib(*command: str) -> int:
    """GNU time measures it, since a child of Python starts out with Python's own peak."""
    subprocess.run(["time", "--format=%M", "--output=peak", *command, "--quiet"], check=True, timeout=300)
    return int(Path("peak").read_text())


def run(physex: str, frames: int, output: str) -> int:
    Path("scene.phx").write_text(SCENE)
    return peak_kib(physex, "run", "scene.phx", f"--set=frames={frames}", "-o", output)


@pytest.mark.parametrize("output", ["out.json", "out.png"])
def test_a_hundred_times_the_frames_take_no_more_memory(physex: str, output: str) -> None:
    assert run(physex, 100_000, output) < 1.15 * run(physex, 1000, output)


def test_plot_streams(physex: str) -> None:
    run(physex, 1000, "short.json")
    run(physex, 100_000, "long.json")
    short, long = (peak_kib(physex, "plot", name, "-o", "out.png") for name in ["short.json", "long.json"])
    assert long < 1.15 * short
