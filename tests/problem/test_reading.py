import gzip
import json

import pytest

from railqubo.errors import InputError, LimitError
from railqubo.limits import Limits
from railqubo.problem.loader import load, load_solver_options, load_trains, read_json, validate
from tests.checker.lines import kp, line, link, network_kp, network_st, st

PROBLEM = kp(line("京1", "A 07:00, C 07:20", shifts_s=[0, 60, 120]), line("2", "A 08:00, B 08:10"))
TEXT = json.dumps(PROBLEM, ensure_ascii=False, indent=1)
QUBO = {"model": "qubo", "size": 3, "terms": [[0, 0, 1], [1, 2, 1]]}


def refusal(source, limits=None):
    with pytest.raises(InputError) as raised:
        load(source, limits or Limits())
    return raised.value


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        ("\ufeff" + TEXT).encode("utf-8-sig"),
        (TEXT.replace("\n", "\r\n") + "\x1a").encode(),
        gzip.compress(TEXT.encode("utf-16")),
    ],
    ids=range(9),
)
def test_a_file_reads_the_same_however_it_was_saved(data, tmp_path):
    (path := tmp_path / "problem.json").write_bytes(data)
    assert load(data) == load(path) == load(str(path)) == load(PROBLEM)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        ('{\n "name": "北京"}'.encode("gbk"), "not valid UTF-8 at line 2, column 11"),
        (b'{\n "a": 1\n "b": 2}', "line 3, column 2"),
        (b'{"a": [1,]}', "no comma after the last item"),
        (b'{"a": 1 // one\n}', "no comments"),
        (b"{'a': 1}", "double quotes"),
        (b'{"a": [1', "ends too soon"),
        (b"train,station\nG1,A", "CSV"),
        (b'--x\r\nContent-Disposition: form-data; name="files"\r\n\r\n{}\r\n--x--', "it is a form"),
        (b"PK\x03\x04abc", "zip file"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-20], "gzip data is damaged"),
        (b'"problem.json"', "A problem is a JSON object"),
        (b"[]", "A problem is a JSON object"),
    ],
)
def test_what_is_not_a_json_object_gets_its_cause(data, words):
    assert words in str(refusal(data))


def test_a_missing_file_is_an_input_error(tmp_path):
    assert "cannot be read" in str(refusal(tmp_path / "none.json"))
    assert "taken as a path" in str(refusal(TEXT))


def test_a_repeated_key_is_refused_in_its_place():
    error = refusal(b'{"corridor": {"stations": [{"tracks": 1, "tracks": 9}]}, "a/b": 1, "a/b": 2}')
    assert [fault.pointer for fault in error.faults] == ["/a~1b", "/corridor/stations/0/tracks"]


@pytest.mark.parametrize("padding", [0, 2**20], ids=["small", "large"])
@pytest.mark.parametrize(
    ("text", "pointers"),
    [
        ('{"a"\t: 1, "a"\r\n : 2}', ["/a"]),
        ('[[{"b": {"a": 1, "\\u0061": 1}}], {"c": []}]', ["/0/0/b/a"]),
        ('{"a": {"b": 1}, "a": {"b": 1}}', ["/a"]),
        ('{"a": ":", "b": "\\" :", "c": [" : "]}', []),
        ('[{"a": "\\ud800"}, {"a": [-0.0, 0.1, 1e999, 123456789012345678901234567890]}]', []),
        ('":"', []),
    ],
)
def test_keys_repeat_however_they_are_spelt_and_strings_only_look_like_keys(text, pointers, padding):
    data = (text + " " * padding).encode()
    if pointers:
        assert [fault.pointer for fault in refusal(data).faults] == pointers
    else:
        assert repr(read_json(data)) == repr(json.loads(text))


@pytest.mark.parametrize("number", ["NaN", "-Infinity", "1e999", "9" * 350, "9" * 5_000], ids=range(5))
def test_a_number_that_is_not_finite_is_refused_in_its_place(number):
    error = refusal(
        f'{{"model": "qubo", "size": 1, "terms": [[{number}, 0, 1]], "offset": {number}}}'.encode()
    )
    assert {fault.pointer for fault in error.faults} == {"/terms/0/0", "/offset"}
    assert len(str(error)) < 300


def test_nesting_is_counted_outside_strings():
    assert read_json(rb'[[{"a\\": "[[[\"{{", "": "]"}], []]', Limits(nesting=3))[1] == []
    for data in (b'[[{"]]]": []}]]', b"[" * 100_000):
        with pytest.raises(LimitError, match="limit of 3 levels"):
            read_json(data, Limits(nesting=3))


def test_the_size_limit_holds_after_unzipping():
    assert read_json(gzip.compress(b"1" + b" " * 999), Limits(body_bytes=1_000)) == 1
    for data in (b" " * 1_001, gzip.compress(b" " * 100_000)):
        assert isinstance(refusal(data, Limits(body_bytes=1_000)), LimitError)


@pytest.mark.parametrize(
    ("problem", "limit", "amount", "pointer"),
    [
        (PROBLEM, "stations", 3, "/corridor/stations"),
        (PROBLEM, "trains", 2, "/candidates"),
        (PROBLEM, "variables", 4, "/candidates"),
        (PROBLEM, "calls", 5, "/candidates"),
        (st({}, fixed_trains=[line("F", "A 09:00, B 09:10")]), "trains", 2, "/trains"),
        (st({}, {"origin": "B"}), "calls", 5, "/trains"),
        (network_st({}, {"origin": "C", "destination": "A"}), "calls", 6, "/trains"),
        (network_kp(line("1", "C 07:00, A 07:20")), "calls", 3, "/candidates"),
        (network_kp(), "stations", 3, "/network/stations"),
        (network_kp(), "sections", 2, "/network/sections"),
        (st({}, {}, links=[link("spacing", "T1", "T2", 300, station="A")] * 2), "links", 2, "/links"),
        (QUBO, "variables", 3, "/size"),
        (QUBO, "qubo_terms", 2, "/terms"),
        (QUBO | {"solver": {"time_limit_s": 5}}, "time_limit_s", 5, "/solver/time_limit_s"),
        (QUBO | {"solver": {"threads": 4}}, "threads", 4, "/solver/threads"),
    ],
)
def test_a_problem_may_reach_a_limit_but_not_pass_it(problem, limit, amount, pointer):
    loaded, lower = load(problem, Limits(**{limit: amount})), Limits(**{limit: amount - 1})
    for attempt in (lambda: load(problem, lower), lambda: validate(loaded, lower)):
        with pytest.raises(LimitError, match=f"is {amount}; the limit is {amount - 1}") as raised:
            attempt()
        assert [fault.pointer for fault in raised.value.faults] == [pointer]


def test_the_default_time_limit_is_not_held_against_a_problem():
    assert load(QUBO, Limits(time_limit_s=1)).solver.time_limit_s == 10


def test_trains_and_options_are_read_under_their_own_pointer():
    with pytest.raises(InputError) as raised:
        load_trains([line("1", "A 07:00, Z 07:10", colour=1), 5], load(PROBLEM), "/solution/trains")
    found = [fault.pointer.removeprefix("/solution/trains") for fault in raised.value.faults]
    assert found == ["/0/colour", "/1", "/0/calls/1/station"]
    assert load_solver_options({"seed": 2**63 - 1}).seed == 2**63 - 1
    with pytest.raises(InputError, match=r"/solver/time_limit_s: .* more than 0"):
        load_solver_options({"time_limit_s": 0})
