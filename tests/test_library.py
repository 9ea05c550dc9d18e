"""The public Python API, as an integrator uses it."""

import subprocess
import sys
import zipfile
from pathlib import Path

import dimod
import numpy as np
import pandas as pd
import pytest

import railqubo
from railqubo import InputError, types
from tests.edits.chains import events, quick
from tests.edits.days import problem as three_trains
from tests.edits.days import times

EXAMPLES = Path(__file__).parent.parent / "examples"
AGENCY = {
    "agency_name": "Rail",
    "agency_url": "https://example.com",
    "timezone": "UTC",
    "start_date": "2026-01-05",
}


@pytest.fixture(scope="module")
def day():
    problem = three_trains().model_dump(exclude_unset=True)
    for station in problem["network"]["stations"]:
        station |= {"lat": 50, "lon": station["km"] / 70}
    return (problem := railqubo.load(problem)), quick(problem)


def departures(trains):
    return sorted((train.id, train.calls[0].departure, train.calls[-1].arrival) for train in trains)


@pytest.mark.parametrize(
    ("name", "options"), [("a.csv", {}), ("a.XLSX", {}), ("a.zip", AGENCY), ("a.pyetgr", {})]
)
def test_what_is_exported_is_imported_again_without_naming_its_format(day, tmp_path, name, options):
    railqubo.export(*day, tmp_path / name, **options)
    imported = railqubo.import_timetable(tmp_path / name, keep=True)
    assert imported.report.trains == 3
    assert departures(imported.problem.warm_start.trains) == departures(day[1].trains)


def test_an_unzipped_feed_is_known_by_being_a_folder(day, tmp_path):
    railqubo.export(*day, tmp_path / "feed.zip", **AGENCY)
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        feed.extractall(tmp_path / "feed")
    imported = railqubo.import_timetable(str(tmp_path / "feed"), from_="A", to="B", modes=["rail", "metro"])
    assert [station.id for station in imported.problem.corridor.stations] == ["A", "B"]


def test_a_table_goes_out_and_comes_back_changed(day):
    frame = railqubo.to_frame(day[1])
    assert frame.groupby("train").size().to_dict() == {"evening": 3, "express": 3, "stopper": 3}
    frame.loc[frame.train == "evening", ["arrival", "departure"]] += pd.Timedelta(hours=6)
    stations = pd.DataFrame({"station": list("ABC"), "km": [0, 40.5, 80], "tracks": [None, 2, None]})
    kept = railqubo.import_timetable(frame.set_index("train"), stations=stations, keep=True).problem
    assert times(kept.warm_start.trains, "evening") == "24:00 24:11 24:22"
    assert (kept.network.stations[1].km, kept.network.stations[1].tracks) == (40.5, 2)


def test_the_library_works_without_pandas_and_says_when_it_needs_it():
    program = "import sys; sys.modules['pandas'] = None; import railqubo; railqubo.to_frame(None)"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stderr.endswith("to_frame needs pandas, which is not installed: pip install pandas\n")


def test_paths_stand_for_problems_and_solutions(day, tmp_path):
    problem, solution = tmp_path / "problem.json", str(tmp_path / "solution.json")
    railqubo.save(day[0], problem)
    railqubo.save(day[1], solution)
    assert events(railqubo.solve(problem, "milp").trains) == events(day[1].trains)
    assert railqubo.check(problem, solution).objective == railqubo.check(*day).objective == day[1].objective
    assert railqubo.fleet(problem, solution).sets == 3
    assert railqubo.edit(problem, solution, []).warm_start.trains == day[1].trains
    assert railqubo.to_frame(solution).equals(railqubo.to_frame(day[1]))
    assert railqubo.compare((problem, solution), solution) == railqubo.compare(day, day[1])
    assert railqubo.compare(problem, solution, time_limit_s=1).a.trains == 3
    Path(solution).write_text('{"status": "optimal"}')
    with pytest.raises(InputError, match="/b/model: This is not a solution"):
        railqubo.compare(day, solution)


def test_check_takes_the_bits_and_the_rotations_of_a_solution():
    bits = railqubo.solve(EXAMPLES / "qubo-tiny.json", "milp")
    assert railqubo.check(EXAMPLES / "qubo-tiny.json", bits).objective == bits.objective
    worked = railqubo.edit(three_trains(), quick(three_trains()), [types.GiveFleet(turn_s=60)])
    solution = quick(worked)
    assert railqubo.check(worked, solution).valid
    assert not railqubo.check(worked, solution.model_copy(update={"rotations": solution.rotations[1:]})).valid


def test_edits_are_objects_that_know_their_kind(day):
    closure = types.CloseSection(from_="A", to="B", start="17:50", end="18:10")
    following = railqubo.edit(*day, [closure, types.DelayTrain(train="express", by_s=60)])
    assert following.in_force[0].edit == {
        "kind": "close",
        "from": "A",
        "to": "B",
        "start": "17:50",
        "end": "18:10",
    }


def test_a_qubo_goes_to_dimod_and_its_samples_come_back():
    problem = EXAMPLES / "kp-tiny.json"
    model = dimod.BinaryQuadraticModel.from_serializable(railqubo.export_qubo(problem))
    samples = dimod.ExactSolver().sample(model).truncate(3)
    best = railqubo.solve(problem, "milp").objective
    assert railqubo.decode_samples(problem, samples).objective == best
    row = np.array([[samples.first.sample[name] for name in model.variables]])
    assert railqubo.decode_samples(problem, row).solver.raw_sample.energy == -best
    assert "\np qubo " in "\n" + railqubo.export_qubo(problem, "qubo")
    assert railqubo.export_qubo(problem, "ising")["spins"] == len(model.variables) + 1


def test_a_large_document_has_a_short_repr_and_a_diagram_shows_itself(day):
    problem = railqubo.load(EXAMPLES / "st-day.json")
    assert "trains=<300 items>" in repr(problem)
    assert max(len(repr(one)) for one in (problem, day[1], railqubo.check(*day))) < 1_000
    drawn = railqubo.diagram(*day, route=["A", "C"])
    assert ("<svg" in drawn._repr_svg_(), "stopper" in drawn, len(repr(drawn)) < 50) == (True, True, True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda day, _: railqubo.solve("nowhere.json"), "nowhere.json"),
        (lambda day, _: railqubo.solve(42), "A problem is a JSON object"),
        (lambda day, _: railqubo.check(day[1], day[0]), "This is a solution, where a problem is expected"),
        (lambda day, _: railqubo.solve(railqubo.import_timetable(railqubo.to_frame(day[1]))), "`.problem`"),
        (lambda day, _: railqubo.check(day[0], 42), "The trains must be a list"),
        (lambda day, _: railqubo.import_timetable(42), "as a path or a DataFrame"),
        (lambda day, _: railqubo.import_timetable("nowhere.csv"), "nowhere.csv cannot be read"),
        (lambda day, _: railqubo.import_timetable([], format="railml"), "There are: csv, gtfs"),
        (lambda day, _: railqubo.import_timetable(railqubo.to_frame(day[1]), kept=True), "nearest is keep"),
        (
            lambda day, _: railqubo.import_timetable(railqubo.to_frame(day[1]), headway=0),
            "`headway` cannot be",
        ),
        (lambda day, at: railqubo.export(*day, at / "a.pdf"), "Use one of .csv"),
        (lambda day, at: railqubo.export(*day, at / "a.csv", rout=["A"]), '"route"'),
        (lambda day, at: railqubo.export(*day, at / "a.csv", route=["A", "C"]), "`route` is only for"),
        (lambda day, at: railqubo.export(*day, at / "a.zip"), "/agency_name"),
        (lambda day, at: railqubo.export(*day, at / "no" / "a.csv"), "Cannot write"),
    ],
)
def test_faulty_input_names_its_cause_and_writes_nothing(day, tmp_path, call, words):
    with pytest.raises(InputError) as caught:
        call(day, tmp_path)
    assert words in str(caught.value)
    assert list(tmp_path.iterdir()) == []


def test_every_public_name_exists():
    assert all(hasattr(module, name) for module in (railqubo, types) for name in module.__all__)
    assert railqubo.__version__[0].isdigit()
