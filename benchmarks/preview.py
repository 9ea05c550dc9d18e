"""How long the service takes to preview one edit of a published day.

Run `python -m benchmarks.preview FILE ...` on an idle machine, with the CSV files of the day.
The peer is `POST /v1/check` of the same timetable, which also reads and judges the whole day.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import httpx

from benchmarks.markdown import print_table
from benchmarks.page import running_service

_REPEATS = 9


def _seconds(client: httpx.Client, path: str, body: dict[str, Any]) -> list[float]:
    request, taken = client.build_request("POST", path, json=body), []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        client.send(request).raise_for_status()
        taken.append(time.perf_counter() - started)
    return taken


def _solved(client: httpx.Client, path: str, body: dict[str, Any]) -> str:
    job = f"/v1/jobs/{client.post(path, json=body).raise_for_status().json()['id']}"
    while client.get(job, params={"wait": 30}).json()["status"] in ("queued", "running"):
        pass
    return job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    files = [("files", (path.name, path.read_bytes())) for path in parser.parse_args().files]
    with tempfile.TemporaryDirectory() as folder, running_service(Path(folder)) as client:
        imported = client.post("/v1/imports/csv", files=files, data={"model": "st", "keep": "true"})
        problem = imported.raise_for_status().json()
        job = _solved(client, "/v1/jobs", problem)
        trains = client.get(f"{job}/solution").json()["trains"]
        train = next(one for one in trains if "12:00" < one["calls"][0]["departure"] < "13:00")
        ends = {"from": train["calls"][0]["station"], "to": train["calls"][1]["station"]}
        delay = {"kind": "delay", "train": train["id"], "by_s": 600}
        closure = {"kind": "close", **ends, "start": "12:00", "end": "12:30"}
        frozen = _solved(client, f"{job}/edits", {"edits": [{"kind": "freeze", "before": "12:00"}, closure]})
        cases = {
            "a delay": (job, delay),
            "an added train": (job, {"kind": "add", "like": train["id"], "departure": "15:00"}),
            "a closure": (job, closure),
            "a delay, frozen at 12:00": (frozen, delay),
            "lifting a closure, frozen at 12:00": (frozen, {"kind": "withdraw", "change": 1}),
        }
        check_s = median(_seconds(client, "/v1/check", {"problem": problem, "trains": trains}))
        rows = []
        for name, (path, edit) in cases.items():
            taken = _seconds(client, f"{path}/edits/preview", {"edits": [edit]})
            rows.append([name, *(f"{s:.2f}" for s in (median(taken), max(taken), median(taken) / check_s))])
    title = f"{len(trains)} trains, of which a check takes {check_s:.2f} s"
    print_table(title, ["preview of", "median, s", "slowest, s", "against a check"], rows)


if __name__ == "__main__":
    main()
