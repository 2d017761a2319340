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


@needs_slurm
def test_job_array_given_as_a_list(table: bytes) -> None:
    Path("sweep.sbatch").write_text(JOB_SCRIPT.replace("--array=0-3", "--array=0,2,4,6"))
    shell(f"{SLURM} sbatch --wait sweep.sbatch")
    assert_shared("".join(log.read_text() for log in Path().glob("sweep-*.log")), 4, table)


@needs_slurm
def test_an_interactive_shell(table: bytes) -> None:
    """What is typed into it runs alone, and an `srun` from it divides."""
    alone = SRUN.removeprefix("srun --ntasks=4 ")
    nested = SRUN.replace("srun", "srun --overlap")
    Path("typed.sh").write_text(f"{alone} 2>alone.log; mv range.csv alone.csv; {nested} 2>nested.log")
    shell(f"{SLURM} script -qec 'srun --ntasks=4 --mpi=pmi2 --pty sh typed.sh' /dev/null")
    assert Path("alone.csv").read_bytes() == table
    assert_shared(Path("nested.log").read_text(), 4, table)


@needs_slurm
def test_a_cancelled_job_writes_its_checkpoint(table: bytes) -> None:
    Path("long.phx").write_text("world { duration: 1e9, dt: 1 } blob b = {}; when (t > 1) { print(t); }")
    heading = JOB_SCRIPT[: JOB_SCRIPT.index("physex sweep")].replace("#SBATCH --array=0-3\n", "")
    Path("long.sbatch").write_text(f"{heading}physex run long.phx --checkpoint state\n")
    Path("drive.sh").write_text(
        "sbatch --output=long.log long.sbatch; until [ -s long.log ]; do sleep 0.2; done; scancel --name=baseball\n"
        'while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done'
    )
    shell(f"{SLURM} sh drive.sh")
    assert Path("state").read_bytes().startswith(b"physex-checkpoint")
