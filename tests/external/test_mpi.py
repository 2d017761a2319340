"""A sweep under Open MPI gives the table that one process gives."""

import os
import subprocess
from pathlib import Path

SCENE = """
param float angle = 45 deg;
blob ball = { mass: 145 g, vel: 40 m/s * vec(cos(angle), sin(angle)) };
stimulus air() { self.force += self.mass * vec(0, -g0) - 0.0008 kg/m * norm(self.vel) * self.vel; }
when (ball.pos.y < 0) { stop(); }
probe range = ball.pos.x;
"""


def capture(*command: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=300)


def test_two_ranks_write_the_same_table(physex: str) -> None:
    Path("ball.phx").write_text(SCENE)
    sweep = [physex, "sweep", "ball.phx", "angle=10deg..79.93deg:0.07deg", "-o", "-"]
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    mpirun = ["mpirun", *as_root, "--oversubscribe", "--mca", "oob_tcp_if_include", "lo", "-np", "2"]

    alone = capture(*sweep, "-o", "alone.csv")
    shared = capture(*mpirun, *sweep, "-o", "shared.csv")

    assert "share 0/2: 500 runs" in shared.stderr
    assert "share 1/2: 500 runs" in shared.stderr
    assert shared.stdout == alone.stdout
    assert Path("shared.csv").read_bytes() == Path("alone.csv").read_bytes()
    assert sorted(os.listdir()) == ["alone.csv", "ball.phx", "shared.csv"]
