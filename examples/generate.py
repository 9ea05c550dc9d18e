"""Writes the example problems beside this file: `python examples/generate.py`.

Stations, distances and coordinates are real. The trains, track counts and headways are made up.
"""

import json
from pathlib import Path
from typing import Any

from examples.clock_face import olten
from examples.corridors import FULL_HEADWAY, Json, Line, kp_problem, st_problem
from examples.single_track import kyle_line
from examples.tiny import kp_tiny, qubo_tiny, st_tiny
from examples.two_way import two_way_problem


def examples() -> list[Json]:
    day, punctual = Line(tracks=2), {"robustness": {"late_cost": 2}}
    return [
        kp_tiny(),
        kp_problem(100, name="kp-beijing-shanghai"),
        kp_problem(450, day, shift_s=300, by_km=True, passes=False, headway=FULL_HEADWAY, name="kp-day"),
        st_tiny(),
        st_problem(30, Line(tracks=2, hours=5), through=0.7, name="st-beijing-shanghai"),
        st_problem(300, day, drop_cost=1_000, name="st-day") | punctual,
        kyle_line() | punctual,
        olten(),
        two_way_problem(24, name="st-both-ways") | punctual,
        qubo_tiny(),
    ]


def to_json(problem: Json) -> str:
    """Compact JSON with a line for each field of the problem, and for each train."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    def field(key: str, value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return f'"{key}":[\n' + ",\n".join(map(compact, value)) + "\n]"
        return f'"{key}":{compact(value)}'

    return "{\n" + ",\n".join(field(key, value) for key, value in problem.items()) + "\n}\n"


if __name__ == "__main__":
    for example in examples():
        Path(__file__).with_name(f"{example['name']}.json").write_bytes(to_json(example).encode())
