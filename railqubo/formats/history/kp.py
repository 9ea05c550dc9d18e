"""Makes a candidate set of imported trains."""

from collections.abc import Sequence
from typing import Any

from railqubo.formats.options import ImportOptions
from railqubo.formats.report import refusal, too_large
from railqubo.limits import Limits
from railqubo.problem.lines import TrainLine
from railqubo.problem.network import Corridor
from railqubo.problem.times import to_seconds

_DEFAULT_STEP_S = 60


def kp_fields(
    lines: Sequence[TrainLine], corridor: Corridor, options: ImportOptions, limits: Limits
) -> dict[str, Any]:
    shifts = _shifts(options)
    if len(shifts) * len(lines) > limits.variables:
        raise too_large(
            f"{len(lines):,} lines with {len(shifts):,} shifts each are more than the limit of "
            f"{limits.variables:,} variables. Give a smaller --shift or a larger --step."
        )
    kms = {station.id: station.km for station in corridor.stations if station.km is not None}
    if options.weight == "km" and len(kms) < len(corridor.stations):
        raise refusal("--weight km needs the km of every station. Give them with --stations.", "/weight")
    candidates = []
    for line in lines:
        first, last = line.calls[0], line.calls[-1]
        candidate = line.model_dump(mode="json", exclude_defaults=True)
        if options.weight == "km":
            candidate["weight"] = round(abs(kms[last.station] - kms[first.station]), 6)
        if options.shift:
            # No line may move to before the midnight at which the service day begins.
            candidate["shifts_s"] = [shift for shift in shifts if to_seconds(first.departure) + shift >= 0]
        candidates.append(candidate)
    return {"candidates": candidates}


def _shifts(options: ImportOptions) -> range:
    step, most = options.step or _DEFAULT_STEP_S, options.shift or 0
    if 0 < most < step:
        message = f"--shift is in seconds, and {most} is less than one step of {step}."
        raise refusal(f"{message} For {most} minutes, give --shift {most * 60}.", "/shift")
    return range(-(most // step) * step, most + 1, step)
