"""A day whose names would be markup or formulas, if they were not kept as text."""

from railqubo.problem.times import to_text
from tests.sketches import corridor, line

HOSTILE = ["=1+1", "<img src=x onerror=alert(1)>", "</style><script>alert(1)</script>", "#N/A", "0108"]


def hostile_day():
    rules = corridor()
    rules["stations"][2]["name"] = "=A1&'[<b>x</b>]/*?"
    lines = [
        line(name, f"{hour}:00", f"{hour}:10", f"{hour}:12", f"{hour}:30", grade=name)
        for hour, name in enumerate(HOSTILE, 7)
    ]
    return {
        "model": "kp",
        "name": "</title><script>alert(1)</script>",
        "corridor": rules,
        "candidates": lines,
    }


def long_line(count, trains=20):
    """Stopping trains on a line whose stations have long names."""
    stations = [{"id": f"S{at}", "name": f"Featherstone {at} Station"} for at in range(count)]

    def train(number):
        times = (18_000 + 1_200 * number + 240 * at for at in range(count))
        calls = [
            {"station": f"S{at}", "arrival": to_text(time), "departure": to_text(time + 60)}
            for at, time in enumerate(times)
        ]
        return {"id": f"T{number}", "grade": "Local Weekday", "calls": calls}

    corridor = {"stations": stations, "headway": {"departure_s": 60, "arrival_s": 60}}
    return {"model": "kp", "corridor": corridor, "candidates": [train(number) for number in range(trains)]}
