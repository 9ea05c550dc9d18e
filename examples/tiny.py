"""Problems small enough to work out by hand."""

from examples.corridors import Json, Line


def _short_corridor(headway_s: int) -> Json:
    stations = Line().stations()[:3]
    return {"stations": stations, "headway": {"departure_s": headway_s, "arrival_s": headway_s}}


def kp_tiny() -> Json:
    """G3 is too close to G1 and G5, and G9 would overtake D7 on the open line. Best: G1, G5, G9, worth 4."""

    def line(name: str, leaves: str, arrives: str, goes_on: str, ends: str) -> Json:
        middle = {"station": "廊坊", "arrival": arrives, "departure": goes_on, "stop": arrives != goes_on}
        first, last = {"station": "北京南", "departure": leaves}, {"station": "天津南", "arrival": ends}
        return {"id": name, "calls": [first, middle, last]}

    candidates = [
        line("G1", "07:00", "07:17", "07:17", "07:31"),
        line("G3", "07:02", "07:19", "07:19", "07:33"),
        line("G5", "07:04", "07:21", "07:21", "07:35"),
        line("D7", "07:08", "07:33", "07:35", "07:58"),
        line("G9", "07:13", "07:30", "07:30", "07:44") | {"weight": 2},
    ]
    return {"model": "kp", "name": "kp-tiny", "corridor": _short_corridor(180), "candidates": candidates}


def st_tiny() -> Json:
    """G3 may not be late, so D1 waits at 廊坊 to be overtaken. Best: (41 + 1 + 28 + 35) / 2 = 52.5."""
    extras = {"start_extra_s": 60, "stop_extra_s": 60}
    return {
        "model": "st",
        "name": "st-tiny",
        "corridor": _short_corridor(120),
        "grades": [
            {"id": "fast", "run_s": [900, 660], **extras},
            {"id": "slow", "run_s": [1080, 900], **extras},
        ],
        "max_delay_s": 300,
        "trains": [
            {"id": "D1", "grade": "slow", "departure": "07:00", "must_stop": ["廊坊"]},
            {"id": "G3", "grade": "fast", "departure": "07:06", "max_delay_s": 0, "may_stop": []},
            {"id": "D5", "grade": "slow", "departure": "07:15"},
        ],
    }


def qubo_tiny() -> Json:
    """Each bit earns 1, and two neighbours in the row of five cost 2. Best: 1, 0, 1, 0, 1, with energy -3."""
    terms = [[i, i, -1] for i in range(5)] + [[i, i + 1, 2] for i in range(4)]
    return {"model": "qubo", "name": "qubo-tiny", "size": 5, "terms": terms}
