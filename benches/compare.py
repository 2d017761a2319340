#!/usr/bin/env python3
"""Runs PhysEx and its peers in turn, checks that they computed the same thing, and prints the ratios.

It needs `pip install -r benches/requirements.txt`, GNU time, and LAMMPS (`lmp`) with Open MPI.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engine_peers import lammps_melt, rebound_gravity
from measure import ROOT, Measured, peak_megabytes, quickest, scene, time_loop, whole_run
from numba_peers import between_pairs, drag, gravity, screening, wave


@dataclass(frozen=True)
class Race:
    scene: str
    peer: str
    run: Callable[[], Measured]
    # Flags for a shorter run of the scene and the peer's run to match, where chaos parts the full ones.
    shorter: tuple[list[str], Callable[[], Measured]] | None = None


RACES = [
    Race("drag", "Numba", drag),
    Race("wave", "Numba", wave),
    Race("pairs", "Numba", lambda: between_pairs(gravity, 4096, 50)),
    Race("pairs", "REBOUND", lambda: rebound_gravity(4096, 50)),
    Race("screened", "Numba", lambda: between_pairs(screening, 4096, 20)),
    Race(
        "few",
        "Numba",
        lambda: between_pairs(gravity, 5, 5_000_000),
        (["--duration", "3"], lambda: between_pairs(gravity, 5, 3000)),
    ),
    Race(
        "few",
        "REBOUND",
        lambda: rebound_gravity(5, 5_000_000),
        (["--duration", "3"], lambda: rebound_gravity(5, 3000)),
    ),
    Race("melt", "LAMMPS", lammps_melt),
]
# A scene and the numbers of blobs to try it with, which differ about tenfold.
SCALED = [("melt", 32_000, 318_028), ("gas", 10_000, 100_000), ("cloth", 10_000, 100_000)]


def peers(rounds: int) -> None:
    print("| Scene | Peer | Peer, s | PhysEx, s | Times as fast | `portable`, s |\n|---|---|---|---|---|---|")
    for race in RACES:
        turns = [(time_loop(race.scene), race.run()) for _ in range(rounds)]
        ours, theirs = (quickest(list(runs)) for runs in zip(*turns, strict=True))
        portable = time_loop(race.scene, "--backend", "portable")
        found, expected = ours, theirs
        if race.shorter:
            found, expected = whole_run(scene(race.scene), *race.shorter[0]), race.shorter[1]()
        if not math.isclose(found.answer, expected.answer, rel_tol=1e-8) or portable.answer != ours.answer:
            raise SystemExit(
                f"{race.scene}: {found.answer} and {portable.answer}, but {race.peer} has {expected.answer}"
            )
        times = f"{theirs.seconds:.2f} | {ours.seconds:.2f} | {theirs.seconds / ours.seconds:.1f}"
        print(f"| {race.scene} | {race.peer} | {times} | {portable.seconds:.2f} |", flush=True)


def own(rounds: int) -> None:
    def best(run: Callable[[], Measured], times: int = rounds) -> Measured:
        return quickest([run() for _ in range(times)])

    def gain(name: str) -> float:
        return best(lambda: time_loop(name, threads=1)).seconds / best(lambda: time_loop(name)).seconds

    print("| Measure | Result |\n|---|---|")
    small = best(lambda: whole_run(ROOT / "scenes" / "baseball.phx"), 10 * rounds)
    print(f"| baseball.phx, from command to result | {1000 * small.seconds:.0f} ms |")
    created = best(lambda: whole_run(scene("drag"), "--duration", "0"))
    print(f"| A million blobs created; peak memory of drag | {created.seconds:.2f} s; ", end="")
    print(f"{peak_megabytes('drag'):.0f} MB |")
    # The two differ by less than a machine's noise, so they take more turns, and alternate.
    turns = [(time_loop("potential"), time_loop("pairs")) for _ in range(4 * rounds)]
    as_potential, as_force = quickest([run for run, _ in turns]), quickest([run for _, run in turns])
    if not math.isclose(as_potential.answer, as_force.answer, rel_tol=1e-12):
        raise SystemExit("the potential and the force disagree")
    print(f"| Time as a `potential` over time as a `force` | {as_potential.seconds / as_force.seconds:.2f} |")
    gains = ", ".join(f"{gain(name):.2f}" for name in ["drag", "pairs", "melt"])
    print(f"| Two threads against one: drag, pairs, melt | {gains} |")
    with tempfile.TemporaryDirectory() as folder:
        frames = Path(folder) / "frames.json"
        every_tick = ["--record", "0.005", "--duration", "0.5"]
        written = best(lambda: whole_run(scene("melt"), *every_tick, "-o", str(frames)))
        rate = frames.stat().st_size / 1e6 / written.seconds
    print(f"| JSON of every tick of melt, over the whole run's time | {rate:.0f} MB/s |", flush=True)


def scaling(rounds: int) -> None:
    print("| Scene | Blobs | Times the time | Times the memory |\n|---|---|---|---|")
    for name, fewer, more in SCALED:
        turns = [[time_loop(name, "--set", f"n={n}") for n in (fewer, more)] for _ in range(rounds)]
        small, large = (quickest(list(runs)) for runs in zip(*turns, strict=True))
        memory = peak_megabytes(name, "--set", f"n={more}") / peak_megabytes(name, "--set", f"n={fewer}")
        ratios = f"{large.seconds / small.seconds:.1f} | {memory:.1f}"
        print(f"| {name} | {fewer:,} to {more:,} | {ratios} |", flush=True)


def main() -> None:
    tables = {"peers": peers, "own": own, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="print just this table")
    parser.add_argument("--rounds", type=int, default=3, help="the runs to take the quickest of")
    arguments = parser.parse_args()
    for name, table in tables.items():
        if arguments.only in (None, name):
            table(arguments.rounds)
            print()


if __name__ == "__main__":
    main()
