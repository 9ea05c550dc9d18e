import json
import os
import pty
import signal
import subprocess
import sys
import termios
import zipfile

import pytest

from railqubo.solution import Solution
from service.cli import main
from service.cli.summaries import describe_solution
from tests.edits.days import TIMETABLE, problem
from tests.service.problems import TINY_OPTIMUM, endless, example, tiny
from tests.service.processes import RAILQUBO, environment, railqubo
from tests.service.receiver import Receiver

AGENCY = ["--agency-name", "Rail", "--agency-url", "https://example.com", "--timezone", "Asia/Shanghai"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in a folder that holds tiny.json and the files given as keywords."""
    monkeypatch.chdir(tmp_path)
    for name in os.environ.keys() - environment().keys():
        monkeypatch.delenv(name)

    def run(*arguments, **files):
        for name, content in ({"tiny": tiny()} | files).items():
            (tmp_path / f"{name}.json").write_text(json.dumps(content))
        return main(arguments), *capsys.readouterr()

    return run


def on_a_terminal(*arguments, interrupt_at=None):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 120))
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    # A shell without job control starts background commands with Ctrl-C ignored, and children inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([RAILQUBO, *map(str, arguments)], env=environment(), **streams) as process:
        signal.signal(signal.SIGINT, previous)
        os.close(theirs)
        screen = b""
        try:
            while chunk := os.read(ours, 4096):
                screen += chunk
                if interrupt_at and interrupt_at in screen:
                    process.send_signal(signal.SIGINT)
                    interrupt_at = None
        except OSError:
            pass  # How Linux says that the other end has closed.
        os.close(ours)
    return process.returncode, screen.decode()


def test_solve_reads_a_pipe_and_prints_only_json():
    result = railqubo("solve", "-", "--solver", "sa", "--seed", 7, stdin=json.dumps(tiny()))
    solution = json.loads(result.stdout)
    assert (result.returncode, result.stderr, solution["objective"]) == (0, "", TINY_OPTIMUM)
    assert (solution["solver"]["name"], solution["solver"]["parameters"]["seed"]) == ("sa", 7)


def test_a_written_solution_passes_check_and_starts_the_next_solve(run):
    assert run("solve", "tiny.json", "--output", "out.json")[:2] == (0, "")
    code, out, _ = run("check", "tiny.json", "out.json")
    assert (code, json.loads(out)["objective"]) == (0, TINY_OPTIMUM)
    code, out, _ = run("solve", "tiny.json", "--warm-start", "out.json")
    assert (code, json.loads(out)["objective"]) == (0, TINY_OPTIMUM)


def test_the_extension_chooses_the_form(run, tmp_path):
    problem = tiny()
    for index, station in enumerate(problem["corridor"]["stations"]):
        station |= {"lat": 39.8 - index / 3, "lon": 116.4 + index / 3}
    for name in ("out.CSV", "out.svg", "out.zip"):
        assert (
            run("solve", "tiny.json", "-o", name, *AGENCY, "--start-date", "2027-01-04", tiny=problem)[0] == 0
        )
    assert "北京南" in (tmp_path / "out.CSV").read_text(encoding="utf-8")
    assert "<svg" in (tmp_path / "out.svg").read_text(encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "out.zip") as feed:
        assert "stop_times.txt" in feed.namelist()


def test_a_summary_counts_meets_and_says_who_is_late(run):
    sections = [{"from": here, "to": there, "tracks": 1} for here, there in ("AB", "BC")]
    network = {"stations": [{"id": name} for name in "ABC"], "sections": sections}
    network["headway"] = {"departure_s": 120, "arrival_s": 120}
    train = {"grade": "g", "departure": "07:00", "must_stop": ["B"]}
    due = [{"station": "A", "due_arrival": "07:19"}]
    trains = [
        train | {"id": "out", "origin": "A", "destination": "C"},
        train | {"id": "back", "origin": "C", "destination": "A", "calls": due},
    ]
    problem = {"model": "st", "network": network, "grades": [{"id": "g", "run_s": [600, 600]}]}
    code, _, summary = run("solve", "meet.json", "-o", "out.svg", meet=problem | {"trains": trains})
    assert code == 0
    assert "overtakes 0, meets 1\n" in summary
    assert "1 of 2 trains, by 3 min in all; most back, by 3 min" in summary


def test_no_valid_timetable_exits_with_1(run):
    code, out, _ = run("check", "tiny.json")
    assert (code, json.loads(out)["valid"]) == (1, False)
    clash = [{"id": name, "grade": "fast", "departure": "07:00", "max_delay_s": 0} for name in "AB"]
    code, out, _ = run(
        "solve", "clash.json", "--solver", "milp", clash=example("st-tiny") | {"trains": clash}
    )
    assert (code, json.loads(out)["status"]) == (1, "infeasible")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.json", "'missing.json' cannot be read: No such file"),
        ("solve .", "Is a directory"),
        ("solve tiny.json -o out.svg --route 北京 天津南", '--route: There is no station "北京"'),
        ("solve tiny.json --station 廊坊", "Add --output FILE.svg"),
        ("check tiny.json --diagram out.svg --route 天津南 北京南", "--route: No route leads from 天津南"),
        ("solve typo.json", "typo.json: /corridor"),
        ("solve endless.json --time-limit -1", "--time-limit: "),
        ("solve endless.json --output missing/out.json", "Cannot write missing/out.json"),
        ("solve endless.json --output endless.json", "It is the input"),
        ("solve endless.json --output out.pdf", "cannot write .pdf"),
        ("solve endless.json --output out.zip", "--agency-name: "),
        ("solve endless.json --output out.zip --start-date soon", "--start-date: "),
        ("solve endless.json --warm-start tiny.json", "tiny.json: It is not a solution"),
        ("solve endless.json --server ftp://127.0.0.1", "--server: "),
        ("solve from-job.json", "Only a service can look up a job"),
        ("check tiny.json tiny.json", "no list of `trains`"),
    ],
)
def test_bad_input_exits_with_2_before_any_solve(run, arguments, message):
    files = {"typo": tiny(corridor={}), "endless": endless(), "from-job": tiny(warm_start={"job_id": "1"})}
    code, out, err = run(*arguments.split(), **files)
    assert (code, out) == (2, "")
    assert message in err


def test_solve_on_a_server_gives_the_same_output(run, service):
    code, out, _ = run("solve", "tiny.json", "--server", service.url, "--solver", "milp")
    assert (code, json.loads(out)["objective"]) == (0, TINY_OPTIMUM)
    assert service.http.get("/v1/jobs").json()["jobs"][0]["solver"] == "milp"


def test_a_refused_key_is_bad_input(run, monkeypatch):
    monkeypatch.setenv("RAILQUBO_API_KEY", "stale")
    with Receiver(lambda _: (401, {}, b"")) as server:
        code, _, err = run("solve", "tiny.json", "--server", server.host)
    assert (code, "RAILQUBO_API_KEY" in err) == (2, True)
    assert server.received[0].headers["authorization"] == "Bearer stale"


@pytest.mark.parametrize("remote", [False, True], ids=["here", "on a server"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(tmp_path, service, remote):
    (tmp_path / "long.json").write_text(json.dumps(endless()))
    options = ["-o", tmp_path / "out.json", *(["--server", service.url] if remote else [])]
    code, screen = on_a_terminal("solve", tmp_path / "long.json", *options, interrupt_at=b", best ")
    assert (code, json.loads((tmp_path / "out.json").read_bytes())["status"]) == (0, "feasible")
    assert "%|" in screen
    assert "Objective" in screen


def test_control_characters_are_shown_as_text(run):
    assert "\\x1b[2J" in run("solve", "tiny.json", "--output", "\x1b[2J/out.json")[2]


def test_check_draws_the_conflicts_of_a_timetable(run, tmp_path):
    lines = [{"id": line["id"], "calls": line["calls"]} for line in tiny()["candidates"]]
    code, output, _ = run("check", "tiny.json", "all.json", "--diagram", "all.svg", all=lines)
    assert code == 1
    assert json.loads(output)["violations"][0]["message"] in (tmp_path / "all.svg").read_text(
        encoding="utf-8"
    )


def test_check_explains_itself_on_a_terminal(tmp_path):
    (tmp_path / "tiny.json").write_text(json.dumps(tiny()))
    code, screen = on_a_terminal("check", tmp_path / "tiny.json")
    assert (code, screen.startswith("Not valid."), "departure_headway: " in screen) == (1, True, True)


def test_check_says_that_it_leaves_out_the_warm_start(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    code, screen, _ = run(
        "check",
        "day.json",
        day=problem(warm_start={"trains": TIMETABLE}).model_dump(
            mode="json", by_alias=True, exclude_unset=True
        ),
    )
    assert (code, "not the timetable in warm_start" in screen) == (0, True)
    _, screen, _ = run("check", "day.json", "plan.json", plan=TIMETABLE)
    assert screen.startswith("Valid.")
    assert "warm_start" not in screen


def test_a_bound_is_shown_without_the_noise_of_its_arithmetic(run):
    solution = Solution.model_validate_json(run("solve", "tiny.json")[1])
    unproved = solution.model_copy(update={"status": "feasible", "bound": 136.555109802})
    assert any(row.startswith("Bound      136.56,") for row in describe_solution(unproved))


def test_a_port_in_use_and_a_bad_setting_get_plain_messages(service, tmp_path):
    result = railqubo("serve", "--port", service.port, "--data-dir", tmp_path)
    assert (result.returncode, "--port" in result.stderr) == (2, True)
    result = railqubo("worker", database_url="mysql://user:hunter2@127.0.0.1/db")
    assert (result.returncode, "RAILQUBO_DATABASE_URL" in result.stderr) == (2, True)
    assert "hunter2" not in result.stderr


def test_check_loads_neither_the_kernels_nor_the_server(tmp_path):
    (tmp_path / "tiny.json").write_text(json.dumps(tiny()))
    script = "import sys, service.cli; service.cli.main(['check', 'tiny.json']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, encoding="utf-8").split()
    assert not {"numba", "fastapi", "celery", "sqlalchemy"} & set(loaded)


def test_flags_describe_a_machine_and_only_they_can_import_a_sampler(run, monkeypatch):
    flags = [
        "--spins",
        "3",
        "--bits",
        "8",
        "--calls",
        "2",
        "--sampler-parameter",
        "num_reads=7",
        "--seed",
        "1",
    ]
    named = example("st-tiny", name="sa", machine={"calls": 9})
    code, _, summary = run(
        "solve", "st.json", "--sampler", "dimod:RandomSampler", *flags, "-o", "a.json", st=named
    )
    assert (code, "Avoidable" in summary, "2 calls of up to 3 spins" in summary) == (0, True, True)
    code, _, error = run("solve", "own.json", own=example("kp-tiny", sampler="dimod:RandomSampler"))
    assert (code, "own.json: /solver/sampler: There is no sampler" in error) == (2, True)
    monkeypatch.setenv("RAILQUBO_SAMPLERS", '{"exact": "dimod:ExactSolver"}')
    solution = json.loads(run("solve", "own.json", own=example("kp-tiny", sampler="exact"))[1])
    assert solution["solver"]["method"] == "the sampler exact on the KP-QUBO"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bits", "1"], "--bits: "),
        (["--sampler", "dimod:Nothing"], "--sampler: The sampler"),
        (["--sampler", "dimod:ExactSolver", "--solver", "sa"], "--sampler: A sampler takes the place of cim"),
        (["--sampler-parameter", "num_reads=3"], "It needs --sampler"),
    ],
)
def test_a_bad_machine_flag_is_named(run, flags, message):
    code, _, error = run("solve", "tiny.json", *flags)
    assert (code, message in error) == (2, True), error


def test_examples_are_copied_out_and_a_changed_one_is_kept(run, tmp_path):
    assert run("examples")[0] == 0
    assert (
        json.loads((tmp_path / "examples" / "st-tiny.json").read_bytes())["trains"]
        == example("st-tiny")["trains"]
    )
    (mine := tmp_path / "examples" / "kp-tiny.json").write_text("mine")
    assert "kp-tiny.json is there already" in run("examples")[1]
    assert mine.read_text() == "mine"
    code, _, complaint = run("examples", "tiny.json")
    assert (code, "Cannot write tiny.json" in complaint) == (2, True)
