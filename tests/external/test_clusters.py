"""The commands in docs/clusters.md, under real launchers, give the table that one process gives."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
JOB_SCRIPT, LAUNCHES = re.findall(r"```sh\n(.*?)```", (HERE / "../../docs/clusters.md").read_text(), re.DOTALL)
SRUN, MPIRUN = LAUNCHES.splitlines()
SLURM = HERE / "one_node_slurm.sh"

needs_slurm = pytest.mark.skipif(
    os.geteuid() != 0 or shutil.which("slurmctld") is None, reason="starting Slurm needs root and its daemons"
)


def shell(line: str) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run(line, shell=True, check=False, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def table(physex: str, monkeypatch: pytest.MonkeyPatch) -> bytes:
    """What one process writes. The scene is left in the folder, and `physex` on the path."""
    monkeypatch.setenv("PATH", str(Path(physex).parent), prepend=os.pathsep)
    shell("physex new baseball")
    shell(MPIRUN.removeprefix("mpirun -np 2 "))
    alone = Path("range.csv").read_bytes()
    Path("range.csv").unlink()
    assert alone.count(b"\n") == 1001
    return alone


def assert_shared(log: str, shares: int, table: bytes) -> None:
    for share in range(shares):
        assert f"share {share}/{shares}: {1000 // shares} runs" in log
    assert Path("range.csv").read_bytes() == table
    assert not Path("range.csv.runs").exists()


def test_mpirun(table: bytes) -> None:
    as_root = "--allow-run-as-root" if os.geteuid() == 0 else ""
    mpirun = f"mpirun {as_root} --oversubscribe --mca oob_tcp_if_include lo"
    assert_shared(shell(MPIRUN.replace("mpirun", mpirun)).stderr, 2, table)


@needs_slurm
def test_srun(table: bytes) -> None:
    assert_shared(shell(f"{SLURM} {SRUN}").stderr, 4, table)


@needs_slurm
def test_job_array(table: bytes) -> None:
    Path("sweep.sbatch").write_text(JOB_SCRIPT)
    shell(f"{SLURM} sbatch --wait sweep.sbatch")
    assert_shared("".join(log.read_text() for log in Path().glob("sweep-*.log")), 4, table)
