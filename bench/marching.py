"""Prints the mean ratio of the curves' costs to the least that fast marching finds.

It reads what `bench/src/curves.rs` has put in the folder that is its argument.
"""

import json
import sys
from pathlib import Path

import numpy as np
import skfmm

# Fast marching needs a finite speed.
LEAST_PRICE = 1e-3


def main() -> None:
    folder = Path(sys.argv[1])
    job = json.loads((folder / "job.json").read_text())
    shape = (job["height"], job["width"])
    prices = np.fromfile(folder / "costs.f32", dtype="<f4").reshape(shape).astype(float)
    blocked = ~np.isfinite(prices)
    speeds = 1 / np.where(blocked, 1, np.maximum(prices, LEAST_PRICE))
    ratios = []
    for (start, goal), cost in zip(job["pairs"], job["costs"], strict=True):
        # The front starts half a cell from the centre of the first cell.
        front = np.ones(shape)
        front[tuple(start)] = -1
        times = skfmm.travel_time(np.ma.MaskedArray(front, blocked), speeds)
        ratios.append(cost / (times[tuple(goal)] + 0.5 * prices[tuple(start)]))
    print(np.mean(ratios))


if __name__ == "__main__":
    main()
