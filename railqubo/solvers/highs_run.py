"""Runs HiGHS on a model given as arrays.

Run as a script, it reads one request from standard input and writes its news to standard output, both
pickled. It imports nothing of railqubo, so that such a process starts quickly.
"""

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

News = tuple[str, Any]
"""("values", a better solution), ("bound", a proved bound) or ("end", "optimal" | "infeasible" | "stopped").
"""


def run_highs(request: dict[str, Any], tell: Callable[[News], None]) -> None:
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, **request["options"]}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    status = highs.passModel(
        len(request["costs"]),
        len(request["row_low"]),
        len(request["columns"]),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        request["offset"],
        request["costs"],
        request["low"],
        request["high"],
        request["row_low"],
        request["row_high"],
        request["row_starts"].astype(np.int32),
        request["columns"].astype(np.int32),
        request["factors"],
        request["integer"].astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model.")
    if request["start"] is not None:
        known = np.flatnonzero(~np.isnan(request["start"])).astype(np.int32)
        highs.setSolution(len(known), known, request["start"][known])
    bound = -math.inf

    def tell_bound(value: float) -> None:
        nonlocal bound
        if math.isfinite(value) and value > bound:
            bound = value
            tell(("bound", value))

    highs.cbMipImprovingSolution.subscribe(
        lambda event: tell(("values", np.array(event.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(lambda event: tell_bound(event.data_out.mip_dual_bound))
    highs.run()
    info, outcome = highs.getInfo(), highs.getModelStatus()
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        tell(("values", np.array(highs.getSolution().col_value)))
    if outcome == highspy.HighsModelStatus.kTimeLimit:
        tell_bound(info.mip_dual_bound)
    ends = {highspy.HighsModelStatus.kOptimal: "optimal", highspy.HighsModelStatus.kInfeasible: "infeasible"}
    tell(("end", ends.get(outcome, "stopped")))


def _serve() -> None:
    request = pickle.load(sys.stdin.buffer)

    def die_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    def tell(news: News) -> None:
        pickle.dump(news, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    threading.Thread(target=die_with_parent, daemon=True).start()
    run_highs(request, tell)


if __name__ == "__main__":
    _serve()
