"""Makes a candidate set of imported trains."""

from collections.abc import Sequence
from typing import Any

from railqubo.importers.inference.problem.running_times import ways_along
from railqubo.importers.options import DEFAULT_STEP_S, ImportOptions
from railqubo.importers.report import refusal, too_large
from railqubo.limits import Limits
from railqubo.problem.railway import Railway
from railqubo.problem.times import to_seconds


def kp_fields(
    lines: Sequence[dict[str, Any]], railway: Railway, options: ImportOptions, limits: Limits
) -> dict[str, Any]:
    shifts = _shifts(options)
    if len(shifts) * len(lines) > limits.variables:
        raise too_large(
            f"{len(lines):,} lines with {len(shifts):,} shifts each are more than the limit of "
            f"{limits.variables:,} variables. Give a smaller --shift or a larger --step."
        )
    if options.weight == "km" and any(section.km is None for section in railway.sections):
        raise refusal("--weight km needs the km of every station. Give them with --stations.", "/weight")
    for line in lines:
        if options.weight == "km":
            ways = ways_along([call["station"] for call in line["calls"]], railway)
            line["weight"] = round(sum(railway.section_of(way).km or 0 for way in ways), 6)
        if options.shift:
            # No line may move to before the midnight at which the service day begins.
            start = to_seconds(line["calls"][0]["departure"])
            line["shifts_s"] = [shift for shift in shifts if start + shift >= 0]
    return {"candidates": lines}


def _shifts(options: ImportOptions) -> range:
    step, most = options.step or DEFAULT_STEP_S, options.shift or 0
    if 0 < most < step:
        message = f"--shift is in seconds, and {most} is less than one step of {step}."
        raise refusal(f"{message} For {most} minutes, give --shift {most * 60}.", "/shift")
    return range(-(most // step) * step, most + 1, step)
