"""What the headings of a table mean, in the languages in which timetables are most often kept."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Container
from functools import lru_cache

from railqubo.errors import refusal
from railqubo.importers.report import Journal, quoted
from railqubo.importers.spreadsheets.sheets import Row, Sheet, skip_row

# Spaces, punctuation, case, accents and anything in brackets do not count. Of two columns, the earlier
# spelling wins. The order is English, Chinese, Japanese, Korean, German, French, Spanish and Italian.
_SPELLINGS = {
    "train": "train trainid trainno trainnumber trainnum trainnr traincode stationtraincode trainname "
    "trains trip tripid service serviceid tid headcode 车次 車次 车次号 車次號 车次编号 列车 列車 列车车次 "
    "列車車次 列车号 列车编号 列車編號 车号 車號 班次 列車番号 列番 列車名 열차번호 열차 열번 "
    "zug zugnummer zugnr fahrtnummer numerodetrain numerodutrain numerotrain ndetrain notrain ntrain "
    "tren numerodetren numerotren notren ntren treno numerotreno ntreno",
    "station": "station stationid stationcode stopid stations location timingpoint 车站 車站 站 站点 站點 "
    "车站代码 車站代碼 停靠站 停靠车站 经停站 途经站 駅 停車駅 駅コード 역 정차역 역코드 "
    "bahnhof haltestelle betriebsstelle bf bhf gare gares arret estacion estaciones parada "
    "stazione stazioni fermata localita",
    "station_name": "stationname stopname name sname 站名 车站名 車站名 车站名称 車站名稱 站点名称 名称 名稱 "
    "駅名 역명 역이름 정차역명 bahnhofsname haltestellenname nomdelagare nomgare nom nombreestacion nombre "
    "nomestazione nome",
    "arrival": "arrival arrivaltime arrive arrives arrivetime arr arrtime arrivesat scheduledarrival "
    "plannedarrival arrv arrvtime 到 到达 到達 到达时间 到達時間 到达时刻 到達時刻 到站 到站时间 到站時間 "
    "到站时刻 到站時刻 到点 到點 到时 抵达 抵達 抵达时间 抵達時間 着 着時刻 到着 到着時刻 到着時間 "
    "도착 도착시각 도착시간 열차도착시각 ankunft ankunftszeit ank an arrivee heuredarrivee heurearrivee "
    "llegada horadellegada horallegada arrivo oraarrivo oradiarrivo orarioarrivo orariodiarrivo",
    "departure": "departure departuretime depart departs departtime dep deptime departsat "
    "scheduleddeparture planneddeparture leave leavetime starttime 发 發 开 開 出发 出發 出发时间 "
    "出發時間 出发时刻 出發時刻 发车 發車 发车时间 發車時間 发车时刻 發車時刻 开车 開車 开车时间 開車時間 "
    "开车时刻 离站 離站 离站时间 離站時間 离开时间 離開時間 开点 開點 发点 發點 发时 "
    "発 発時刻 出発 出発時刻 出発時間 発車 発車時刻 출발 출발시각 출발시간 열차출발시각 "
    "abfahrt abfahrtszeit abf ab heurededepart heuredepart salida horadesalida horasalida "
    "partenza orapartenza oradipartenza orariopartenza orariodipartenza",
    "time": "time 时间 時間 时刻 時刻 시각 시간 zeit uhrzeit heure horaire hora ora orario",
    "stop": "stop stops isstop stopping stopflag calltype 停站 停车 停車 停靠 是否停站 是否停车 是否停車 "
    "是否停靠 정차 정차여부 halt",
    "pass": "pass passes ispass passing nonstop 通过 通過 是否通过 是否通過 통과 durchfahrt",
    "estimated": "estimated",
    "fixed": "fixed",
    "direction": "direction",
    "grade": "grade class category traintype trainclass 等级 等級 列车等级 列车类型 车次类型 车种 車種 "
    "速度等级 種別 列車種別 열차종별 열차종류 종별 gattung zuggattung zugart categorie typedetrain "
    "categoria tipodetren tipotreno",
    "sequence": "sequence seq stopsequence stationno stationorder order sno 站序 站次 序号 序號 顺序 順序 "
    "順番 停車順 순서 순번 정차순서 reihenfolge lfdnr ordre orden secuencia ordine sequenza",
    "date": "date servicedate rundate 日期 开行日期 始发日期 行驶日期 行駛日期 日付 運転日 날짜 운행일자 "
    "datum fecha data",
    "day": "day dayno daynumber daycount dayoffset arrivalday arriveday arrivedaydiff 天数 天數 第几天 "
    "日目 일차 tag jour dia giorno",
    "position": "corridorposition",
    "km": "km kilometre kilometres kilometer kilometers distance distancekm positionkm chainage kmpost "
    "mileage milepost miles metres meters distancem m length lengthkm 里程 公里 千米 公里数 公里數 公里标 "
    "公里標 累计里程 累計里程 中心里程 距离 距離 営業キロ キロ程 거리 영업거리 streckenkm entfernung "
    "pk distancia distanza progressiva",
    "lat": "lat latitude stoplat 纬度 緯度 위도 breitengrad latitud latitudine",
    "lon": "lon lng long longitude stoplon 经度 經度 経度 경도 langengrad longitud longitudine",
    "tracks": "tracks 股道 股道数 股道數 到发线 到发线数 到發線 正线数 線数 선로수 gleise voies vias binari",
    "one_at_a_time": "oneatatime",
    "section_track": "sectiontrack runningtrack streckengleis",
    "crossovers": "crossovers crossover 渡线 渡線 渡り線",
    "stop_tracks": "stoptracks",
    "sides": "sides",
    "reverse_s": "reverses reversal",
    "conflicts": "conflicts",
    "from": "from fromstation origin 起点 起點 起点站 始发站 发站 始発駅 출발역 von de origen da",
    "to": "to tostation destination 终点 終點 终点站 终到站 終着駅 도착역 nach bis destino destinazione",
    "id": "id no number nr code 编号 編號 代码 代碼 番号 번호 nummer numero",
}
_MEANINGS = {
    spelling: (meaning, rank)
    for meaning, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_BRACKETED = re.compile(r"[(\[【].*?[)\]】]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_HEADER_ROWS = 50

SIDE_WORD = re.compile(
    r"(?P<arrival>arriv[a-zé]*|(?<![a-z])(arr|an)(?![a-z])|ank[uü]nft[a-z]*|llegadas?|到达|到達|到站|到点|到?着|도착)"
    r"|d[eé]part[a-z]*|(?<![a-z])(dep|ab)(?![a-z])|abfahrt[a-z]*|salidas?|partenz[ae]|出发|出發|发车|开车|发点|出?発|출발"
)
TIMES = ("arrival", "departure")
STATION_HEADINGS = {"station", "station_name", "stop"}

Columns = dict[str, int]
Meanings = set[str | None]


def meaning_of(heading: str) -> str | None:
    return _lookup(heading)[0] or None


def names_calls(meanings: Meanings) -> bool:
    return all(meanings & kinds for kinds in (STATION_HEADINGS, {"train", "id"}, {*TIMES, "time"}))


def header_rows(sheet: Sheet) -> list[Row]:
    """The rows among which the header is looked for. Titles may come before it."""
    return sheet.rows[:_HEADER_ROWS]


def find_header(sheet: Sheet, fits: Callable[[Meanings], object]) -> int | None:
    """The index of the first row whose headings fit."""
    return next(
        (at for at, row in enumerate(header_rows(sheet)) if fits(set(map(meaning_of, row.cells)))), None
    )


def header_and_body(sheet: Sheet, at: int, journal: Journal) -> tuple[Row, list[Row]]:
    for title in sheet.rows[:at]:
        skip_row(sheet, title, "Rows above the header are left out.", journal)
    return sheet.rows[at], sheet.rows[at + 1 :]


def note_unused_columns(sheet: Sheet, header: Row, used: Container[int], journal: Journal) -> None:
    if unused := [cell for column, cell in enumerate(header.cells) if cell and column not in used]:
        journal.add("skipped", "column", "These columns are not used.", sheet.name, unused)


def columns_by_meaning(header: Row) -> dict[str, list[int]]:
    """For each meaning the columns that have it, the best spelling first."""
    found = defaultdict(list)
    for _, column in sorted((_lookup(heading)[1], column) for column, heading in enumerate(header.cells)):
        if meaning := meaning_of(header.cells[column]):
            found[meaning].append(column)
    return found


def columns_of(sheet: Sheet, header: Row, settled: Columns | None = None) -> Columns:
    """`settled` holds the columns that were chosen by what is in them."""
    columns = {}
    for meaning, (best, *others) in columns_by_meaning(header).items():
        heading = header.cells[best]
        is_repeated = any(header.cells[other].casefold() == heading.casefold() for other in others)
        if is_repeated and meaning not in (settled or ()):
            raise refusal(f"{sheet.place(header.number)}: two columns are named {quoted(heading)}. Keep one.")
        columns[meaning] = best
    return columns | (settled or {})


def side_named(text: str) -> str | None:
    """Arrival or departure, if a longer text such as `WTT Arr` holds a word for one. The last counts."""
    words = list(SIDE_WORD.finditer(text.casefold()))
    return TIMES[not words[-1]["arrival"]] if words else None


@lru_cache(maxsize=1 << 14)
def _lookup(heading: str) -> tuple[str, int]:
    text = unicodedata.normalize("NFKC", heading[:100]).casefold()
    text = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", text)))
    key = re.sub(r"[\W_]", "", _BRACKETED.sub("", text) or text)
    if key in _MEANINGS:
        return _MEANINGS[key]
    # A heading in both languages, such as "车次 Train", counts if its halves agree.
    halves = {_MEANINGS.get(half, ("", 0))[0] for half in re.findall(r"[a-z]+|[^a-z]+", key)}
    return (halves.pop(), 100) if len(halves) == 1 else ("", 0)
