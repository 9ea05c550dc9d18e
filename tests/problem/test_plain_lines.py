"""The single pass over a line that lists every station decides nothing otherwise than the full check."""

from itertools import product

import pytest

from railqubo.errors import InputError
from railqubo.problem.lines import TrainLine
from railqubo.problem.loader import load
from railqubo.problem.validation import lines as line_faults
from railqubo.problem.validation.faults import Faults
from railqubo.problem.validation.network import check_railway
from tests.checker.lines import kp, network_kp

TIMES = [(None, None), ("7:10", None), (None, "7:00"), ("7:10", "7:12"), ("7:12", "7:10"), ("7:10", "7:20")]


def outcomes(problem):
    for stations, (arrival, departure), stops in product(
        product("ABCX", repeat=3), TIMES, product([True, False], repeat=2)
    ):
        calls = [
            {"station": stations[0], "departure": "7:00", "stop": stops[0]},
            {"station": stations[1], "arrival": arrival, "departure": departure, "stop": stops[1]},
            {"station": stations[2], "arrival": "7:20"},
        ]
        faults = Faults()
        routes = check_railway(problem, faults)
        itinerary = line_faults.check_line(TrainLine(id="1", calls=calls), (0,), routes, faults)
        try:
            faults.raise_any()
        except InputError as error:
            yield error.faults
        else:
            yield itinerary


@pytest.mark.parametrize("given", [kp(), network_kp()], ids=["corridor", "network"])
def test_both_give_the_same_itineraries_and_faults(given, monkeypatch):
    problem = load(given)
    found = list(outcomes(problem))
    monkeypatch.setattr(line_faults, "_plain_itinerary", lambda *_: None)
    assert found == list(outcomes(problem))
