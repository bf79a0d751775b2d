"""Prints a bound on the most weight that so many candidates can cover, within 0.01% of the optimum.

It reads the job that `bench/src/placement.rs` has written: `count`, and `groups` of cells, each as
its weight and the candidates that cover it.
"""

import json
import sys
from pathlib import Path

import highspy


def main() -> None:
    job = json.loads(Path(sys.argv[1]).read_text())
    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    model.silent()
    chosen = [model.addBinary() for _ in range(job["candidates"])]
    model.addConstr(model.qsum(chosen) <= job["count"])
    gains = []
    for weight, candidates in job["groups"]:
        covered = model.addVariable(ub=1)
        model.addConstr(covered <= model.qsum(chosen[index] for index in candidates))
        gains.append(weight * covered)
    model.maximize(model.qsum(gains))
    print(abs(model.getInfo().mip_dual_bound))


if __name__ == "__main__":
    main()
