"""The timetabling problems of the benchmarks: generated ones, or files of the same names from a folder."""

import gzip
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.networks import (
    clock_face_network,
    country,
    long_single_line,
    long_single_line_kp,
    regional_services,
)
from examples.corridors import FULL_HEADWAY, Line, kp_problem, st_problem
from examples.single_track import kyle_line
from examples.tiny import st_tiny
from examples.two_way import two_way_problem
from railqubo import Problem, load


def _worked_by_a_fleet() -> dict[str, Any]:
    problem = two_way_problem(90, through=0.25, name="fleet-thsr")
    trains = [train | {"fleet": "all"} for train in problem["trains"]]
    return problem | {"trains": trains, "links": [], "fleets": [{"id": "all", "turn_s": 1_200, "cost": 300}]}


_GENERATED: dict[str, Callable[[], dict[str, Any]]] = {
    "kp-15": lambda: kp_problem(15),
    "kp-30": lambda: kp_problem(30),
    "kp-50": lambda: kp_problem(50),
    "kp-100": lambda: kp_problem(100),
    "kp-history": lambda: kp_problem(800),
    "kp-shift5": lambda: kp_problem(800, shift_s=300, by_km=True, headway=FULL_HEADWAY),
    "kp-shift30": lambda: kp_problem(800, shift_s=1_800, by_km=True, headway=FULL_HEADWAY),
    "kp-tracks": lambda: kp_problem(800, Line(tracks=1), shift_s=300, by_km=True, headway=FULL_HEADWAY),
    "st-3": st_tiny,
    "st-8": lambda: st_problem(8, Line(tracks=2, hours=1)),
    "st-30": lambda: st_problem(30, Line(tracks=2, hours=3)),
    "st-stops": lambda: st_problem(67, Line(tracks=2, hours=11), free_stops=True, through=1),
    "st-day": lambda: st_problem(300, drop_cost=1_000),
    "st-insert": lambda: st_problem(48, drop_cost=1_000, fixed=250),
    "robust-day": lambda: st_problem(300, drop_cost=1_000) | {"robustness": {"late_cost": 2}},
    "net-single": long_single_line,
    "net-single-kp": long_single_line_kp,
    "net-swiss": clock_face_network,
    "net-292": lambda: two_way_problem(190, through=0.25, drop_cost=2_000, name="net-292"),
    "net-china": country,
    "service-region": regional_services,
    "fleet-thsr": _worked_by_a_fleet,
}


def _with_an_unreliable_grade() -> dict[str, Any]:
    problem = st_problem(8, Line(tracks=2, hours=1), seed=3)
    problem["grades"][-1]["disturbances"] = {"origin": {"share": 0.5, "mean_s": 600}}
    return problem


_ALWAYS_GENERATED = {"st-single-track": kyle_line, "st-unreliable": _with_an_unreliable_grade}


def problem_named(name: str, folder: Path | None) -> Problem:
    if name in _ALWAYS_GENERATED:
        return load(_ALWAYS_GENERATED[name]())
    if folder:
        plain, packed = folder / f"{name}.json", folder / f"{name}.json.gz"
        return load(gzip.decompress(packed.read_bytes()) if packed.exists() and not plain.exists() else plain)
    if name not in _GENERATED:
        raise SystemExit(f"There is no generated problem {name}. Choose from {', '.join(_GENERATED)}.")
    return load(_GENERATED[name]())
