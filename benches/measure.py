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


def binary() -> str:
    """`PHYSEX`, or else a release build of this checkout."""
    if "PHYSEX" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)
        os.environ["PHYSEX"] = str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "physex")
    return os.environ["PHYSEX"]


def scene(name: str) -> Path:
    return ROOT / "benches" / "scenes" / f"{name}.phx"


def command(path: Path, flags: tuple[str, ...], threads: int) -> list[str]:
    return [binary(), "run", str(path), "--quiet", "--threads", str(threads), *flags]


def whole_run(path: Path, *flags: str, threads: int = THREADS) -> Measured:
    """From the command to its exit."""
    words = command(path, flags, threads)
    start = time.perf_counter()
    printed = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    seconds = time.perf_counter() - start
    return Measured(seconds, float(printed[0])) if len(printed) == 1 else Measured(seconds)


def peak_megabytes(name: str, *flags: str) -> float:
    """By GNU time, because a child of this process would inherit its far larger peak."""
    words = ["time", "--format", "%M", *command(scene(name), flags, THREADS)]
    return int(subprocess.run(words, capture_output=True, text=True, check=True).stderr.split()[-1]) * 1024 / 1e6


def time_loop(name: str, *flags: str, threads: int = THREADS) -> Measured:
    """A whole run, less the quicker of two with no ticks. Compiling the kernels counts as part of the loop."""
    setup = min(whole_run(scene(name), *flags, "--duration", "0", threads=threads).seconds for _ in range(2))
    run = whole_run(scene(name), *flags, threads=threads)
    return Measured(run.seconds - setup, run.answer)


def quickest(runs: list[Measured]) -> Measured:
    return min(runs, key=lambda run: run.seconds)
