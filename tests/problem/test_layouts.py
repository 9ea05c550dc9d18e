import pytest

from railqubo import InputError, load
from tests.st.layouts import FOUR, coupled, fork, works
from tests.st.operations import train

TRAINS = [train("T", "AB", "06:00"), train("U", "AC", "06:00", drop_cost=5), train("V", "AJ", "06:00")]
TRACKS, J = "/network/sections/3/tracks", "/network/stations/2"
BOTH = {"id": "x"}


def crossing(*movements):
    return {"J": {"conflicts": [{"between": list(movements), "gap_s": 60}]}}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"branch": 9}, TRACKS, "8"),
        ({"branch": [{"id": "x", "direction": "forward"}]}, TRACKS, "No track leads from C to J"),
        ({"branch": [BOTH, BOTH]}, f"{TRACKS}/1/id", 'has a track "x" already'),
        ({"branch": [{"id": "x", "direction": "up"}]}, f"{TRACKS}/0/direction", "forward"),
        ({"branch": [{"id": "x", "extra_s": 45}]}, f"{TRACKS}/0/extra_s", "time step"),
        ({"J": {"crossovers": False}}, f"{J}/crossovers", "between two sections"),
        ({"J": {"stop_tracks": ["3"]}}, f"{J}/stop_tracks/0", 'No section at J has a track "3"'),
        (crossing({"to": "A"}, {"from": "B"}), f"{J}/conflicts/0/between/0/to", 'No section joins J to "A"'),
        (crossing({"to": "C"}, {}), f"{J}/conflicts/0/between/1", "exactly one"),
        (
            crossing({"to": "C", "section_track": "2"}, {"from": "B"}),
            f"{J}/conflicts/0/between/0/section_track",
            "does not lead from J to C",
        ),
        ({"J": {"sides": [["H"], ["B", "C"]]}}, f"{J}/reverse_s", "go together"),
        ({"J": {"sides": [["H", "B"], ["B"]], "reverse_s": 60}}, f"{J}/sides/1/0", "listed twice"),
        (
            {"maintenance": [works("06:00", "07:00", tracks=["3"])]},
            "/network/maintenance/0/tracks/0",
            "no track",
        ),
        (
            {"maintenance": [works("06:00", "07:00", wrong_way_s=60)]},
            "/network/maintenance/0/wrong_way_s",
            "one_way",
        ),
        ({"links": [coupled("T", "U", "AB")]}, "/links/0/until", "B is not on the route of U"),
        ({"links": [coupled("T", "U") | {"min_s": 60}]}, "/links/0/min_s", "same times"),
        ({"links": [coupled("T", "U"), coupled("U", "V")]}, "/links/1", "Couple those two"),
        (
            {"links": [{"kind": "spacing", "from": "T", "to": "U", "station": "A"}]},
            "/links/0/min_s",
            "missing",
        ),
        (
            {
                "trunk": FOUR,
                "trains": [train("T", "AB", "06:00", calls=[{"station": "A", "section_track": "Down Fast"}])],
            },
            "/trains/0/calls/0/section_track",
            'Did you mean "down fast"?',
        ),
    ],
)
def test_an_impossible_layout_is_refused_at_its_field(fields, pointer, words):
    with pytest.raises(InputError) as refused:
        load(fork(**{"trains": TRAINS} | fields))
    [fault] = refused.value.faults
    assert fault.pointer == pointer
    assert words in fault.message
