"""Times pyastar2d on the cost grid and the pairs that the planner benchmark wrote."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pyastar2d


def main(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text())
    costs = np.fromfile(folder / "costs.f32", dtype="<f4").reshape(job["height"], job["width"])
    # pyastar2d needs costs of 1 or more. This scale also gives its heuristic the strength of ours.
    costs /= costs.min()

    def run() -> float:
        started = time.perf_counter()
        for start, goal in job["pairs"]:
            if pyastar2d.astar_path(costs, tuple(start), tuple(goal), allow_diagonal=True) is None:
                sys.exit(f"pyastar2d found no way from {start} to {goal}")
        return time.perf_counter() - started

    print(min(run() for _ in range(job["rounds"])))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
