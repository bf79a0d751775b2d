"""Judges a shift by its trace, with none of the simulator's own figures."""

import csv
import itertools

import numpy as np

STEP_S = 0.25
RADIUS_M = 0.3
# A fleet with orders left that stands for this long is deadlocked.
LONGEST_STANDSTILL_S = 60


def read_trace(path):
    """The times of the steps, and the positions by step and vehicle."""
    with open(path, newline="") as file:
        rows = sorted(
            csv.DictReader(file), key=lambda row: (float(row["t_s"]), int(row["vehicle"]))
        )
    vehicles = len({row["vehicle"] for row in rows})
    positions = np.array([[float(row["x_m"]), float(row["y_m"])] for row in rows])
    times_s = np.array([float(row["t_s"]) for row in rows[::vehicles]])
    return times_s, positions.reshape(-1, vehicles, 2)


def carries(track, order):
    """Whether a vehicle stands within 0.5 m of the order's first place, and later of its second."""
    stands = np.all(track[1:] == track[:-1], axis=1)
    [pickups, drops] = [
        np.flatnonzero(stands & (np.linalg.norm(track[1:] - order[end], axis=1) <= 0.5))
        for end in ["from", "to"]
    ]
    return len(pickups) > 0 and len(drops) > 0 and pickups[0] < drops[-1]


def check(path, orders, in_real_time=False):
    """Gives the least distance between two vehicles, and the longest time for which none moved."""
    times_s, positions = read_trace(path)
    tracks = positions.transpose(1, 0, 2)
    assert len(tracks) > 1 and orders
    pairs = itertools.combinations(tracks, 2)
    nearest_m = min(np.linalg.norm(one - other, axis=1).min() for one, other in pairs)
    assert nearest_m >= 2 * RADIUS_M

    steps_m = np.linalg.norm(np.diff(positions, axis=0), axis=2)
    # In real time, steps may be left out, and a vehicle may move just before a step or just after it.
    steps_s = np.diff(times_s) + 2 * STEP_S if in_real_time else STEP_S
    assert np.all(steps_m.max(axis=1) <= 1.0 * steps_s + 0.01), "a vehicle has jumped"
    moving = np.flatnonzero(steps_m.max(axis=1) > 0.05)
    standstill_s = np.diff(times_s[moving], prepend=0).max()
    assert standstill_s < LONGEST_STANDSTILL_S

    missed = [order["id"] for order in orders if not any(carries(track, order) for track in tracks)]
    assert missed == []
    return nearest_m, standstill_s
