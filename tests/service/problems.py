"""Problems to post, made from the examples."""

import json
import random

from service.examples import FOLDER

TINY_OPTIMUM = 4


def example(file, /, **solver):
    problem = json.loads((FOLDER / f"{file}.json").read_bytes())
    return problem | {"solver": {"threads": 1} | solver}


def tiny(**fields):
    return example("kp-tiny") | fields


def endless(name="sa", time_limit_s=600):
    """Finds a timetable soon, and then keeps its solver busy until the time limit or a cancel."""
    problem = example("kp-day", name=name, time_limit_s=time_limit_s)
    for index, candidate in enumerate(problem["candidates"]):
        candidate |= {"shifts_s": list(range(-300, 301, 60)), "weight": 100 + index * 37 % 101}
    if name in ("sa", "cim"):
        problem["solver"][name] = {"runs": 1_000_000}
    return problem


def bulky():
    """About a megabyte even when compressed, so it fits into no gap that a database has left."""
    rng = random.Random(0)
    return {"model": "qubo", "size": 2, "terms": [[0, 1, rng.random()] for _ in range(100_000)]}


def has_solution(job):
    return job["best_objective"] is not None
