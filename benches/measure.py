"""Runs the physex binary and measures it."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
THREADS = 2


@dataclass(frozen=True)
class Measured:
    seconds: float
    # The number that the scene printed, to compare with a peer's.
    answer: float = float("nan")
    megabytes: float = 0.0


def binary() -> str:
    """`PHYSEX`, or else a release build of this checkout."""
    if "PHYSEX" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)
        os.environ["PHYSEX"] = str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "physex")
    return os.environ["PHYSEX"]


def scene(name: str) -> Path:
    return ROOT / "benches" / "scenes" / f"{name}.phx"


def whole_run(path: Path, *flags: str, threads: int = THREADS) -> Measured:
    """From the command to its exit, with the peak memory."""
    command = [binary(), "run", str(path), "--quiet", "--threads", str(threads), *flags]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        words = process.stdout.read().split() if process.stdout else []
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    is_number = len(words) == 1
    return Measured(seconds, float(words[0]) if is_number else float("nan"), usage.ru_maxrss / 1024)


def time_loop(name: str, *flags: str, threads: int = THREADS) -> Measured:
    """A whole run, less the quicker of two with no ticks. Compiling the kernels counts as part of the loop."""
    setup = min(whole_run(scene(name), *flags, "--duration", "0", threads=threads).seconds for _ in range(2))
    run = whole_run(scene(name), *flags, threads=threads)
    return Measured(run.seconds - setup, run.answer, run.megabytes)


def quickest(runs: list[Measured]) -> Measured:
    return min(runs, key=lambda run: run.seconds)
