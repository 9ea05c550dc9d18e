"""A problem that is written by hand as TOML."""

import pytest

from railqubo import InputError, LimitError, Limits, load
from railqubo.client.arguments import problem_json
from service.cli import main

TEXT = """\
model = "st"  # comments are allowed
grades = [{id = "fast", run_s = [600]}]
trains = [{id = "T1", grade = "fast", origin = "Åre", destination = "B", departure = 07:05:00}]
[network]
stations = [{id = "Åre", km = 0}, {id = "B", km = 12.5}]
headway = {departure_s = 180, arrival_s = 180}
"""
AS_JSON = {
    "model": "st",
    "grades": [{"id": "fast", "run_s": [600]}],
    "trains": [{"id": "T1", "grade": "fast", "origin": "Åre", "destination": "B", "departure": "07:05:00"}],
    "network": {
        "stations": [{"id": "Åre", "km": 0}, {"id": "B", "km": 12.5}],
        "headway": {"departure_s": 180, "arrival_s": 180},
    },
}


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_it_means_what_the_same_json_means(tmp_path, encoding, newline):
    (path := tmp_path / "line.TOML").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert (load(path), problem_json(path)) == (load(AS_JSON), AS_JSON)
    assert main(["check", str(path)]) == 0


@pytest.mark.parametrize(
    ("text", "error", "said"),
    [
        (TEXT.replace("07:05:00", "07:05"), InputError, "at line 3, column .* Put a time in quotes"),
        (TEXT.replace('"st"', "“st”"), InputError, "at line 1, column 9.* straight quotes"),
        (TEXT.replace("model = ", "model =\u00a0"), InputError, "at line 1, column 8.* only looks like one"),
        (f"```toml\n{TEXT}```", InputError, "Take out the lines with ```"),
        ('{"model": "st"}', InputError, "end its name with .json"),
        (TEXT.replace("km = 0", "km = nan"), InputError, "/network/stations/0/km"),
        (TEXT.replace("grades", "grade"), InputError, '/grade: There is no field "grade"'),
        ("a = " + "[" * 17 + "]" * 17, LimitError, "16 levels"),
        ("a = " + "[" * 5_000, LimitError, "16 levels"),
        ("a." * 50_000 + "b = 1", LimitError, "16 levels"),
        ("#" * 2**20 + "\n", LimitError, "Give a larger problem as JSON"),
    ],
    ids=range(11),
)
def test_bad_toml_is_refused_with_its_place(tmp_path, text, error, said):
    (tmp_path / "line.toml").write_text(text, "utf-8")
    with pytest.raises(error, match=said):
        load(tmp_path / "line.toml", Limits())
