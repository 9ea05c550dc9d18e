"""Runs HiGHS on a model given as arrays.

It imports nothing of railqubo, so that a child process that runs it starts quickly.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

News = tuple[str, Any]
"""("values", a better solution), ("bound", a proved bound) or ("end", "optimal" | "infeasible" | "stopped").
"""


def _loaded(request: dict[str, Any]) -> highspy.Highs:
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
    return highs


def _values(highs: highspy.Highs) -> np.ndarray | None:
    is_found = highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return np.array(highs.getSolution().col_value) if is_found else None


def _whole_start(request: dict[str, Any]) -> np.ndarray | None:
    """HiGHS could fill in a partial start itself, but would report that smaller problem's bound as ours."""
    start = request["start"]
    if start is None or not np.isnan(start).any():
        return start
    highs = _loaded(
        request | {end: np.where(np.isnan(start), request[end], start) for end in ("low", "high")}
    )
    highs.run()
    return _values(highs)


def run_highs(request: dict[str, Any], tell: Callable[[News], None]) -> None:
    deadline = time.monotonic() + request["options"]["time_limit"]
    start, highs = _whole_start(request), _loaded(request)
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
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
    if (values := _values(highs)) is not None:
        tell(("values", values))
    if outcome in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kOptimal):
        tell_bound(info.mip_dual_bound)
    ends = {highspy.HighsModelStatus.kOptimal: "optimal", highspy.HighsModelStatus.kInfeasible: "infeasible"}
    tell(("end", ends.get(outcome, "stopped")))
