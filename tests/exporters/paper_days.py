"""A day whose names would be markup or formulas, if they were not kept as text."""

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
