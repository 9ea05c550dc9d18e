"""What the headings of a table mean, in English and Chinese."""

import re
import unicodedata
from functools import lru_cache

from railqubo.formats.report import quoted, refusal
from railqubo.formats.tables.sheets import Row, Sheet

# Spaces, punctuation, case and anything in brackets do not count. Of two columns, the earlier spelling wins.
_SPELLINGS = {
    "train": "train trainid trainno trainnumber trainnum trainnr traincode stationtraincode trainname "
    "trains trip tripid service serviceid 车次 車次 车次号 車次號 车次编号 列车 列車 列车车次 列車車次 "
    "列车号 列车编号 列車編號 车号 車號 班次",
    "station": "station stationid stationcode stopid stations location timingpoint 车站 車站 站 站点 站點 "
    "车站代码 車站代碼 停靠站 停靠车站 经停站 途经站",
    "station_name": "stationname stopname name 站名 车站名 車站名 车站名称 車站名稱 站点名称 名称 名稱",
    "arrival": "arrival arrivaltime arrive arrives arrivetime arr arrtime arrivesat scheduledarrival "
    "plannedarrival 到 到达 到達 到达时间 到達時間 到达时刻 到達時刻 到站 到站时间 到站時間 到站时刻 "
    "到站時刻 到点 到點 到时 抵达 抵達 抵达时间 抵達時間",
    "departure": "departure departuretime depart departs departtime dep deptime departsat "
    "scheduleddeparture planneddeparture leave leavetime starttime 发 發 开 開 出发 出發 出发时间 "
    "出發時間 出发时刻 出發時刻 发车 發車 发车时间 發車時間 发车时刻 發車時刻 开车 開車 开车时间 開車時間 "
    "开车时刻 离站 離站 离站时间 離站時間 离开时间 離開時間 开点 開點 发点 發點 发时",
    "time": "time 时间 時間 时刻 時刻",
    "stop": "stop stops isstop stopping stopflag calltype 停站 停车 停車 停靠 是否停站 是否停车 是否停車 "
    "是否停靠",
    "pass": "pass passes ispass passing nonstop 通过 通過 是否通过 是否通過",
    "estimated": "estimated",
    "fixed": "fixed",
    "grade": "grade class category traintype trainclass 等级 等級 列车等级 列车类型 车次类型 车种 車種 "
    "速度等级",
    "sequence": "sequence seq stopsequence stationno stationorder order 站序 站次 序号 序號 顺序 順序",
    "date": "date servicedate rundate 日期 开行日期 始发日期 行驶日期 行駛日期",
    "position": "corridorposition",
    "km": "km kilometre kilometres kilometer kilometers distance distancekm positionkm chainage kmpost "
    "mileage milepost miles metres meters distancem m 里程 公里 千米 公里数 公里數 公里标 公里標 累计里程 "
    "累計里程 中心里程 距离 距離",
    "lat": "lat latitude stoplat 纬度 緯度",
    "lon": "lon lng long longitude stoplon 经度 經度",
    "tracks": "tracks 股道 股道数 股道數 到发线 到发线数 到發線",
    "id": "id no number nr code 编号 編號 代码 代碼",
}
_MEANINGS = {
    spelling: (meaning, rank)
    for meaning, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_BRACKETED = re.compile(r"[(\[【].*?[)\]】]")
_HEADER_ROWS = 50

Columns = dict[str, int]


def meaning_of(heading: str) -> str | None:
    return _lookup(heading)[0] or None


def header_rows(sheet: Sheet) -> list[Row]:
    """The rows among which the header is looked for. Titles may come before it."""
    return sheet.rows[:_HEADER_ROWS]


def columns_of(sheet: Sheet, header: Row) -> Columns:
    found: dict[str, tuple[int, int]] = {}
    for column, heading in enumerate(header.cells):
        meaning, rank = _lookup(heading)
        if meaning in found and header.cells[found[meaning][1]].casefold() == heading.casefold():
            raise refusal(f"{sheet.place(header.number)}: two columns are named {quoted(heading)}. Keep one.")
        if meaning and (meaning not in found or rank < found[meaning][0]):
            found[meaning] = rank, column
    return {meaning: column for meaning, (_, column) in found.items()}


@lru_cache(maxsize=1 << 12)
def _lookup(heading: str) -> tuple[str, int]:
    text = unicodedata.normalize("NFKC", heading[:100]).casefold()
    key = re.sub(r"[\W_]", "", _BRACKETED.sub("", text) or text)
    if key in _MEANINGS:
        return _MEANINGS[key]
    # A heading in both languages, such as "车次 Train", counts if its halves agree.
    halves = {_MEANINGS.get(half, ("", 0))[0] for half in re.findall(r"[a-z]+|[^a-z]+", key)}
    return (halves.pop(), 100) if len(halves) == 1 else ("", 0)
