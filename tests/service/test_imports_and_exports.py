"""Importing and exporting over HTTP."""

import json
from xml.etree import ElementTree

import pytest

from railqubo.client import Client
from tests.checker.lines import line
from tests.exporters.networks import junction
from tests.exporters.test_exports import AGENCY
from tests.importers.diagrams import netzgrafik, qetrc
from tests.importers.feeds import WEDNESDAY, tables, zipped
from tests.importers.sheets import DAY, STATIONS

BOTH_WAYS = DAY + "G2,沧州西,09:00,09:00\nG2,北京南,09:50,09:50\n"
CORRIDOR = {"from": "Taipei", "to": "Hsinchu", "date": WEDNESDAY}


def post_csv(service, content=DAY, stations=None, params=None, **options):
    files = [("files", ("京沪.csv", content.encode("gb18030")))]
    files += [("stations", ("stations.csv", stations))] if stations else []
    return service.http.post("/v1/imports/csv", files=files, data=options, params=params)


def ids(response):
    return [train["id"] for train in response.raise_for_status().json()["candidates"]]


@pytest.fixture(scope="module")
def job(service):
    response = service.http.post(
        "/v1/imports/gtfs", files={"files": ("feed.zip", zipped(tables()))}, data=CORRIDOR
    )
    return f"/v1/jobs/{service.solve(response.json())}"


def test_the_reply_can_be_posted_as_it_is_and_carries_the_report_in_a_header(service):
    response = post_csv(service, stations=STATIONS, headway="240", shift="")
    assert response.json()["corridor"]["headway"]["departure_s"] == 240
    assert service.solution(service.solve(response.json()))["objective"] == 2
    report = json.loads(response.headers["Railqubo-Import-Report"])
    assert (report["trains"], report["truncated"]) == (2, False)
    assert {"code": "encoding", "file": "京沪.csv"}.items() <= report["notes"][0].items()


def test_a_long_report_is_cut_in_the_header_and_whole_on_request(service):
    response = post_csv(service, DAY + "注释\n" * 500, params={"report": True})
    header = response.headers["Railqubo-Import-Report"]
    assert json.loads(header)["truncated"]
    assert len(header) <= 3000
    assert max(len(note["items"]) for note in response.json()["report"]["notes"]) == 500
    assert response.json()["problem"]["model"] == "kp"


def test_two_directions_are_offered_as_choices(service):
    response = post_csv(service, BOTH_WAYS)
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    choices = response.json()["choices"]
    assert [ids(post_csv(service, BOTH_WAYS, **c["options"])) for c in choices] == [["0101", "G3"], ["G2"]]


def test_a_bare_file_takes_its_options_from_the_query(service):
    assert ids(service.http.post("/v1/imports/csv", content=BOTH_WAYS, params={"to": "北京南"})) == ["G2"]


def test_the_tables_of_a_feed_may_come_unzipped(service):
    files = [("files", (f"{name}.txt", text)) for name, text in tables().items()]
    assert ids(service.http.post("/v1/imports/gtfs", files=files, data=CORRIDOR)) == ["101", "105", "103"]


@pytest.mark.parametrize(
    ("options", "pointer", "expected"),
    [
        ({"headwy": "240"}, "", "The nearest is headway"),
        ({"foo": "1"}, "", "There are: "),
        ({"headway": "3 min"}, "/headway", "cannot be '3 min'"),
        ({"maintenance": "night"}, "/maintenance", "such as 00:00-06:00"),
        ({"maintenance": "00:00-24:00"}, "/maintenance", "no open time"),
        ({"files": "day.csv"}, "/files", "put @ before its path"),
        ({"content": DAY.replace("07:26", "soon")}, "", "京沪.csv, row 3, column arrival"),
    ],
)
def test_bad_input_is_refused_with_its_place(service, options, pointer, expected):
    response = post_csv(service, **options)
    assert response.status_code == 422
    [fault] = response.json()["errors"]
    assert fault["pointer"] == pointer
    assert expected in fault["detail"]


def test_an_empty_request_says_what_is_needed(service):
    assert "at least one timetable" in service.http.post("/v1/imports/csv").json()["detail"]
    errors = service.http.post("/v1/imports/gtfs", content=zipped(tables())).json()["errors"]
    assert [fault["pointer"] for fault in errors] == ["/from", "/to"]


def test_the_csv_of_a_job_imports_again(service, job):
    response = service.http.get(f"{job}/timetable.csv")
    assert response.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert response.headers["Content-Disposition"].endswith('timetable.csv"')
    assert sorted(ids(service.http.post("/v1/imports/csv", content=response.content))) == [
        "101",
        "103",
        "105",
    ]


def test_gtfs_asks_for_the_agency_and_then_gives_a_feed(service, job):
    errors = service.http.get(f"{job}/gtfs.zip").json()["errors"]
    assert [fault["parameter"] for fault in errors] == ["agency_name", "agency_url", "timezone", "start_date"]
    feed = service.http.get(f"{job}/gtfs.zip", params=AGENCY).content
    assert ids(service.http.post("/v1/imports/gtfs", content=feed, params=CORRIDOR)) == ["101", "105", "103"]


def test_the_diagram_is_svg_that_may_run_no_script(service, job):
    response = service.http.get(f"{job}/diagram.svg")
    assert response.headers["Content-Type"] == "image/svg+xml"
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert "Hsinchu" in "".join(ElementTree.fromstring(response.content).itertext())


def test_a_job_without_trains_has_no_exports(service):
    job_id = service.solve({"model": "qubo", "size": 1, "terms": [[0, 0, -1]]})
    assert service.http.get(f"/v1/jobs/{job_id}/timetable.csv").status_code == 422
    assert service.http.get("/v1/jobs/absent/timetable.csv").status_code == 404


def test_a_route_and_a_station_are_chosen_in_the_query(service):
    job = f"/v1/jobs/{service.solve(junction(line('T1', 'A 07:00, J 07:10-07:12, D 07:20')))}"

    def title(name, **params):
        response = service.http.get(f"{job}/{name}", params=params).raise_for_status()
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
        return ElementTree.fromstring(response.content)[0].text

    assert title("diagram.svg") == "A ↔ D · 1 train"
    assert title("diagram.svg", route=["C", "D"]) == title("diagram.svg", route="C,D") == "C ↔ D · 1 train"
    assert title("platforms.svg", station="J") == "Tracks at J · 1 train"
    for name, parameter in (("diagram.svg", "route"), ("platforms.svg", "station")):
        refusal = service.http.get(f"{job}/{name}", params={parameter: "Jx"}).json()
        assert (refusal["status"], refusal["errors"][0]["parameter"]) == (422, parameter)
        assert 'The nearest is "J"' in refusal["detail"]


def test_a_kept_network_comes_with_its_sections_and_its_report(service):
    files = {"files": ("day.csv", BOTH_WAYS), "sections": ("sections.csv", "from,to,tracks\n北京南,廊坊,1\n")}
    reply = service.http.post(
        "/v1/imports/csv", files=files, data={"keep": "true"}, params={"report": True}
    ).json()
    assert reply["problem"]["network"]["sections"][0]["tracks"] == 1
    assert len(reply["problem"]["warm_start"]["trains"]) == reply["report"]["trains_read"] == 3
    assert {"id": "廊坊", "name": "廊坊"} in reply["report"]["ends"]


def test_a_refusal_offers_the_stations_that_could_be_the_ends(service):
    feed = service.http.post("/v1/imports/gtfs", content=zipped(tables())).json()
    assert {"id": "BAN", "name": "Banqiao"} in feed["ends"]
    assert len(post_csv(service, BOTH_WAYS).json()["ends"]) == 4


def test_a_diagram_goes_in_and_comes_out(service):
    job_id = service.solve(service.http.post("/v1/imports/qetrc", json=qetrc()).json())
    trains = service.http.get(f"/v1/jobs/{job_id}/diagram.pyetgr").json()["trains"]
    assert qetrc()["trains"][0]["timetable"] in [train["timetable"] for train in trains]


def test_a_netzgrafik_becomes_a_clock_face_problem(service):
    assert service.http.post("/v1/imports/netzgrafik", json=netzgrafik()).json()["period_s"] == 7_200


def test_the_python_client_takes_every_kind_and_option(service):
    with Client(service.url) as client:
        sections = "from,to,tracks\n北京南,廊坊,1\n".encode()
        kept = client.import_timetables(
            "csv", BOTH_WAYS.encode(), sections=sections, keep=True, skip_faulty=True
        )
        feed = client.import_timetables("gtfs", zipped(tables()), network=True, modes=["rail", "bus"])
        clock_face = client.import_timetables("netzgrafik", json.dumps(netzgrafik()).encode())
        diagram = client.import_timetables("qetrc", json.dumps(qetrc()).encode())
        written = client.export(service.solve(diagram.problem.model_dump(mode="json")), "diagram.pyetgr")
    assert kept.problem.network.sections[0].tracks == 1
    assert (feed.report.trains, feed.report.trains_read, clock_face.problem.period_s) == (5, 6, 7_200)
    assert len(json.loads(written)["trains"]) == 2
