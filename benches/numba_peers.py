"""The benchmark scenes as a careful user of Numba writes them: one array for each coordinate, `fastmath`, `prange`."""

import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from measure import THREADS, Measured
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Vector = tuple[float, float, float]
DT = 0.001


def compiled(function: Callable[..., Any], parallel: bool = False) -> Callable[..., Any]:
    options = {"fastmath": True, "error_model": "numpy", "parallel": parallel}
    result: Callable[..., Any] = numba.njit(inline="never" if parallel else "always", **options)(function)
    return result


def timed(loop: Callable[..., Any], columns: list[Floats], ticks: int, witness: int) -> Measured:
    """The first call, with no ticks, compiles the loop."""
    numba.set_num_threads(THREADS)
    loop(*columns, 0)
    start = time.perf_counter()
    loop(*columns, ticks)
    return Measured(time.perf_counter() - start, float(columns[0][witness]))


def one_body(law: Callable[..., Vector], columns: list[Floats], ticks: int) -> Measured:
    acceleration = compiled(law)

    def loop(px: Floats, py: Floats, pz: Floats, vx: Floats, vy: Floats, vz: Floats, ticks: int) -> None:
        for tick in range(ticks):
            for k in numba.prange(len(px)):
                ax, ay, az = acceleration(tick * DT, px[k], py[k], vx[k], vy[k], vz[k])
                ux, uy, uz = vx[k] + DT * ax, vy[k] + DT * ay, vz[k] + DT * az
                vx[k], vy[k], vz[k] = ux, uy, uz
                px[k], py[k], pz[k] = px[k] + DT * ux, py[k] + DT * uy, pz[k] + DT * uz

    return timed(compiled(loop, parallel=True), columns, ticks, 7)


def drag() -> Measured:
    def law(t: float, x: float, y: float, vx: float, vy: float, vz: float) -> Vector:
        rate = 0.01 * np.sqrt((2 - vx) ** 2 + vy**2 + vz**2)
        return rate * (2 - vx), -rate * vy - 9.81, -rate * vz

    k = np.arange(1_000_000, dtype=np.float64)
    return one_body(law, [0 * k, 0 * k, 0 * k, 10 + k % 13, 10 + k % 7, 1 + k % 5], 1000)


def wave() -> Measured:
    def law(t: float, x: float, y: float, vx: float, vy: float, vz: float) -> Vector:
        return np.sin(3 * x - 2 * t) * np.exp(-y * y), 0.0, 0.0

    k = np.arange(200_000, dtype=np.float64)
    return one_body(law, [0.001 * k, 0.1 * (k % 11), 0 * k, 0 * k, 0 * k + 0.2, 0 * k + 0.1], 500)


def scatter(bodies: int) -> list[Floats]:
    """The positions of scenes/cloud.phx."""
    return [np.sin(rate * np.arange(bodies) + lead) for rate, lead in [(1.1, 0), (2.3, 1), (3.7, 2)]]


def between_pairs(law: Callable[[float], float], bodies: int, ticks: int) -> Measured:
    """Each pair is taken from both sides, which lets the inner loop vectorise and the outer one run on threads."""
    strength = compiled(law)

    def loop(px: Floats, py: Floats, pz: Floats, vx: Floats, vy: Floats, vz: Floats, mass: Floats, ticks: int) -> None:
        for _ in range(ticks):
            for this in numba.prange(len(px)):
                sx, sy, sz = 0.0, 0.0, 0.0
                for other in range(len(px)):
                    rx, ry, rz = px[other] - px[this], py[other] - py[this], pz[other] - pz[this]
                    pull = mass[other] * strength(rx**2 + ry**2 + rz**2 + 0.01)
                    sx, sy, sz = sx + pull * rx, sy + pull * ry, sz + pull * rz
                vx[this], vy[this], vz[this] = vx[this] + DT * sx, vy[this] + DT * sy, vz[this] + DT * sz
            for k in range(len(px)):
                px[k], py[k], pz[k] = px[k] + DT * vx[k], py[k] + DT * vy[k], pz[k] + DT * vz[k]

    columns = [*scatter(bodies), *(np.zeros(bodies) for _ in range(3)), np.full(bodies, 1 / bodies)]
    return timed(compiled(loop, parallel=bodies > 100), columns, ticks, 3)


def gravity(softened: float) -> float:
    result: float = 1 / (softened * np.sqrt(softened))
    return result


def screening(softened: float) -> float:
    r = np.sqrt(softened)
    result: float = np.exp(-r) * np.sin(4 * r) / softened
    return result
