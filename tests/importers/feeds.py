"""A small GTFS feed along Taiwan's high-speed line, with generated trains."""

import io
import zipfile

from railqubo.importers.formats import Sources, import_files
from railqubo.limits import DEFAULT_LIMITS
from tests.importers.sheets import upload

WEDNESDAY = "2026-06-17"
TABLES = {
    "agency": "agency_name,agency_url,agency_timezone\nExample Rail,https://example.com,Asia/Taipei\n",
    "stops": """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
TPE,Taipei Main Station,25.0478,121.5170,1,
TPE1,Taipei platform 1,25.0477,121.5171,0,TPE
TPE2,Taipei platform 2,25.0479,121.5171,0,TPE
BAN,Banqiao,25.0143,121.4638,,
TAO,Taoyuan,25.0130,121.2150,,
HSI,Hsinchu,24.8081,121.0403,,
MIA,Miaoli,24.6054,120.8254,,
ZOO,Taipei Zoo,24.9983,121.5810,,
YIL,Yilan,24.7546,121.7581,,
""",
    "routes": "route_id,route_short_name,route_type\nrail,Express,2\nbus,Coach,3\n",
    "calendar": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
week,1,1,1,1,1,0,0,20260601,20260630
end,0,0,0,0,0,1,1,20260601,20260630
""",
    "calendar_dates": "service_id,date,exception_type\nweek,20260619,2\nend,20260619,1\n",
}
TRIPS = {
    "101 rail week": "TPE1 07:00, BAN 07:08-07:09, TAO 07:21-07:22, HSI 07:33-07:34, MIA 07:45",
    "103 rail week": "TPE2 23:50, HSI 24:20",
    "105 rail week": "BAN 09:00, TAO 09:12",
    "102 rail week": "HSI 08:00, TPE1 08:30",
    "901 rail end": "TPE1 10:00, HSI 10:30",
    "b1 bus week": "TPE 06:00, ZOO 06:20, HSI 07:30",
}


def tables(trips=TRIPS, **replaced):
    """Trips are `"name route service": "A 07:00, B 07:10-07:12"`. A table replaced by None is left out."""
    listing = "trip_id,trip_short_name,route_id,service_id\n"
    times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    for number, (key, calls) in enumerate(trips.items()):
        listing += f"t{number},{key.replace(' ', ',')}\n"
        for sequence, call in enumerate(calls.split(", ")):
            stop, _, clock = call.partition(" ")
            both = [f"{time}:00" if time else "" for time in clock.split("-")]
            times += f"t{number},{sequence * 5},{stop},{both[0]},{both[-1]}\n"
    all_tables = TABLES | {"trips": listing, "stop_times": times} | replaced
    return {name: text for name, text in all_tables.items() if text is not None}


def zipped(contents, folder="", encoding="utf-8", method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, text in contents.items():
            archive.writestr(f"{folder}{name}.txt", text.encode(encoding))
    return data.getvalue()


def imported_feed(*feeds, stations=None, limits=DEFAULT_LIMITS, **options):
    options = {"from": "TPE", "to": "HSI", "date": WEDNESDAY} | {k.rstrip("_"): v for k, v in options.items()}
    contents = [zipped(feed) if isinstance(feed, dict) else feed for feed in feeds]
    sources = [upload(c, f"feed{i}.zip") if isinstance(c, bytes) else c for i, c in enumerate(contents)]
    return import_files(
        "gtfs", Sources(sources, stations and upload(stations, "stations.csv")), options, limits
    )
