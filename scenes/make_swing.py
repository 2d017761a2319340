"""Makes swing.csv, the invented measurements of the tutorial's lab. It uses nothing of PhysEx.

A pendulum 0.8 m long is let go at 35 degrees, and loses speed at 0.12 per second.
Each reading gets an error of 0.4 degrees.
"""

import math
import random
from pathlib import Path

GRAVITY, LENGTH, DAMPING = 9.80665, 0.8, 0.12
STEP, STEPS_IN_A_READING, READINGS = 1e-3, 80, 151


def slope(state: complex) -> complex:
    """The angle is the real part of the state, and its rate the imaginary part."""
    return complex(state.imag, -GRAVITY / LENGTH * math.sin(state.real) - DAMPING * state.imag)


def advance(state: complex) -> complex:
    """One step of the classical Runge-Kutta method."""
    a = slope(state)
    b = slope(state + STEP / 2 * a)
    c = slope(state + STEP / 2 * b)
    return state + STEP / 6 * (a + 2 * b + 2 * c + slope(state + STEP * c))


def main() -> None:
    noise, state = random.Random(1), complex(math.radians(35))
    lines = ["# Invented by make_swing.py, and not measured.", "time (s),angle (deg)"]
    for reading in range(READINGS):
        lines.append(f"{reading * STEPS_IN_A_READING * STEP:.2f},{math.degrees(state.real) + noise.gauss(0, 0.4):.1f}")
        for _ in range(STEPS_IN_A_READING):
            state = advance(state)
    Path(__file__).with_name("swing.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
