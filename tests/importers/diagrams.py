"""Small files in the forms of qETRC and Netzgrafik-Editor, with generated trains."""

import json
from collections import Counter
from itertools import pairwise

from railqubo.importers.formats import Sources, import_files
from railqubo.limits import DEFAULT_LIMITS
from tests.importers.sheets import upload

KMS = {"宝鸡": 0, "杨家湾": 14, "观音山": 27, "青石崖": 37, "秦岭": 45}
TRAINS = {
    "K1": "宝鸡 23:40-23:50, 杨家湾 00:05, 观音山 00:20-00:24, 青石崖 00:36, 秦岭 00:45",
    "K2": "凤州 07:00, 秦岭 07:40, 青石崖 07:48, 观音山 07:59, 杨家湾 08:12:30-08:20, 宝鸡 08:35-08:45",
}


def imported_document(kind, document, **options):
    content = document if isinstance(document, bytes) else json.dumps(document, ensure_ascii=False)
    options = {name.rstrip("_"): value for name, value in options.items()}
    return import_files(kind, Sources([upload(content, "plan.json")]), options, DEFAULT_LIMITS)


def qetrc(trains=TRAINS, **station_fields):
    """`station_fields` adds to the stations that it names."""

    def call(text):
        station, clock = text.split()
        times = [f"{time}:00"[:8] for time in clock.split("-")]
        return {"zhanming": station, "ddsj": times[0], "cfsj": times[-1]}

    spans = [
        {"fazhan": a, "daozhan": b, "interval": 60 * (KMS[b] - KMS[a]), "start": 120, "stop": 60}
        for a, b in pairwise(KMS)
    ]
    stations = [
        {"zhanming": name, "licheng": km, "direction": 3} | station_fields.get(name, {})
        for name, km in KMS.items()
    ]
    return {
        "line": {
            "name": "宝成线",
            "stations": stations,
            "rulers": [{"name": "客车", "different": False, "nodes": spans}],
        },
        "trains": [
            {
                "checi": [id_, "", ""],
                "type": "快速",
                "sfz": "",
                "zdz": "秦岭",
                "timetable": list(map(call, line.split(", "))),
            }
            for id_, line in trains.items()
        ],
    }


def drawn_line(nodes, ring=False, passes="", direction="one_way", frequency=60):
    """R 1 leaves at :05, takes 10 minutes a section and stands for 2. Each node counts its own ports."""
    drawing, ports = netzgrafik(), Counter()
    by_name = {name: {"id": ord(name), "betriebspunktName": name, "transitions": []} for name in nodes}
    sections, now = [], 5
    for number, ends in enumerate(pairwise(nodes)):
        times = {"sourceDeparture": now, "targetArrival": now + 10, "travelTime": 10}
        times |= {"targetDeparture": -now - 10, "sourceArrival": -now}
        section = {"id": number, "trainrunId": 1} | {name: {"time": at % 60} for name, at in times.items()}
        for side, name in zip(("source", "target"), ends, strict=True):
            ports[name] += 1
            section |= {f"{side}NodeId": ord(name), f"{side}PortId": ports[name]}
        sections.append(section)
        now += 10 if ends[1] in passes else 12
    for earlier, later in pairwise(sections + sections[:1] * ring):
        name = chr(later["sourceNodeId"])
        tie = {"port1Id": earlier["targetPortId"], "port2Id": later["sourcePortId"]}
        by_name[name]["transitions"].append(tie | {"isNonStopTransit": name in passes})
    drawing["metadata"]["trainrunCategories"][0]["shortName"] = "R"
    drawing["metadata"]["trainrunFrequencies"][0]["frequency"] = frequency
    line = drawing["trainruns"][0] | {"direction": direction}
    return drawing | {"nodes": list(by_name.values()), "trainrunSections": sections, "trainruns": [line]}


def netzgrafik():
    """IC 1 runs every two hours from Bern through Olten to Basel, and S 3 half-hourly from Olten to Aarau."""

    def section(id_, line, source, target, leaves, minutes):
        moments = {
            "travelTime": minutes,
            "sourceDeparture": leaves,
            "targetArrival": leaves + minutes,
            "targetDeparture": 240 - leaves - minutes,
            "sourceArrival": 240 - leaves,
        }
        ends = {
            "sourceNodeId": source,
            "sourcePortId": 10 * id_,
            "targetNodeId": target,
            "targetPortId": 10 * id_ + 1,
        }
        times = {
            name: {"time": at if name == "travelTime" else at % 60, "consecutiveTime": at}
            for name, at in moments.items()
        }
        return {"id": id_, "trainrunId": line} | ends | times

    nodes = [
        {"id": id_, "betriebspunktName": name, "connectionTime": 3}
        for id_, name in enumerate(["BN", "OL", "BS", "AA"])
    ]
    nodes[1] |= {
        "fullName": "Olten",
        "transitions": [{"port1Id": 11, "port2Id": 20, "isNonStopTransit": False}],
        "connections": [{"port1Id": 11, "port2Id": 30}],
    }
    category = {"sectionHeadway": 2, "minimalTurnaroundTime": 4}
    return {
        "nodes": nodes,
        "trainrunSections": [
            section(2, 1, 1, 2, 92, 25),
            section(1, 1, 0, 1, 64, 26),
            section(3, 2, 1, 3, 5, 13),
        ],
        "trainruns": [
            {"id": 1, "name": "1", "categoryId": 0, "frequencyId": 0},
            {"id": 2, "name": "3", "categoryId": 1, "frequencyId": 1},
        ],
        "metadata": {
            "trainrunCategories": [
                {"id": 0, "shortName": "IC"} | category,
                {"id": 1, "shortName": "S"} | category,
            ],
            "trainrunFrequencies": [
                {"id": 0, "frequency": 120, "offset": 0},
                {"id": 1, "frequency": 30, "offset": 0},
            ],
        },
    }
