"""Turns the bytes of a text file into text, whichever encoding it was saved in.

chardet and charset-normalizer misread more short timetables, whose only words are a few station names.
"""

import codecs
import re
from collections.abc import Callable
from functools import partial

from railqubo.errors import InputError, refusal
from railqubo.importers.report import Choice, ChoiceError, Journal, quoted
from railqubo.remedies import remedy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FIELD = re.compile(rb"[^,;\t\r\n\"]+")
_WORD = re.compile(r"[^\W\d_]+|[^\x00-\x7f]")
_PUNCTUATION = frozenset("–—…’‘“”„«»·°€\xa0　：，、（）－～↓↑→")
_WESTERN = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúñüàèòç", "àèéìòù", "ãõáâàçéêíóôú", "åäöæøé", "áéíóúýþðæö")
_CENTRAL = ("áčďéěíňóřšťúůýžäľĺôŕ", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_KOREAN_PLACES = frozenset(
    "가간갈감강개거건경계고곡공과관광괴교구국군굴궁귀금기길김나낙남내노녹논능다단달담당대덕도독동두둔등라"
    "락래량례로록룡류륜릉리림마막만망매면명모목무묵문물미민밀반발방배백번범벽별병보복봉부북분비사산삼상새"
    "서석선설성세소속송수숙순승시신실심아악안암압앙야약양어여역연열영예오옥온옹와완왕외요용우운울원월위유"
    "율은음읍의이익인일임입자작잠장재전점정제조종좌주죽중증지직진차착창처천철청초촌추춘출충치칠탄탑태택토"
    "통파판팔평포풍하학한함합항해행향현호홍화황회횡효흥"
)
_LEAST_PLAUSIBLE = 0.7
_NEARLY = 0.9


def decoded(data: bytes, name: str, encoding: str | None, journal: Journal) -> str:
    codec = encoding_of(data, name, encoding, journal)
    try:
        return data.decode(codec).lstrip("\ufeff").rstrip("\0\x1a")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise wrong_encoding(f"{name}, line {line}", codec) from error


def encoding_of(data: bytes, name: str, encoding: str | None, journal: Journal) -> str:
    """Unicode is recognised. `encoding` names the code page of any other file, or else it is guessed."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    if marked:
        return marked
    if b"\0" in data.rstrip(b"\0"):
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise refusal(f"{name} is not a text file: line {line} has a zero byte. Save it as CSV.")
    return "utf-8" if _decodes(data, "utf-8") else encoding or _guess(data, name, journal)


def wrong_encoding(place: str, codec: str) -> InputError:
    message = f"{place}: this is not {codec}. Save the file as UTF-8, or give the right {remedy('encoding')}."
    return refusal(message, "/encoding")


def require_known_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            "a".encode(encoding).decode(encoding)
    except (LookupError, ValueError) as error:
        message = f"There is no encoding {quoted(encoding or '')}. Examples are gb18030, big5 and cp1252."
        raise refusal(message, "/encoding") from error


def _bare_utf16(data: bytes) -> str | None:
    """A timetable is full of digits, and in UTF-16 each has a zero byte on the same side."""
    head = data[:4_096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 10 or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _guess(data: bytes, name: str, journal: Journal) -> str:
    """The code page under which the words look most like a language that uses it."""
    fields = [field for field in dict.fromkeys(_FIELD.findall(data[: 2**22])) if not field.isascii()][:300]
    _refuse_mixed(data, fields, name)
    readings = {
        codec: [field.decode(codec, "ignore") for field in fields]
        for codec in _PLAUSIBILITY
        if _decodes(data, codec)
    }
    scores = {codec: _score(" ".join(texts), _PLAUSIBILITY[codec]) for codec, texts in readings.items()}
    ranked = sorted(scores, key=lambda codec: -scores[codec])
    if not ranked:
        raise refusal(
            f"{name} is in an unknown encoding. Save it as UTF-8, or give {remedy('encoding')}.", "/encoding"
        )
    samples = {codec: quoted(", ".join(texts[:4])) for codec, texts in readings.items()}
    if scores[ranked[0]] < _LEAST_PLAUSIBLE:
        choices = [Choice(label=f"reads {samples[codec]}", options={"encoding": codec}) for codec in ranked]
        raise ChoiceError("/encoding", f"{name} is not UTF-8, and its encoding is unclear.", choices)
    message = (
        f"Read as {ranked[0]}, which gives {samples[ranked[0]]}. If that is wrong, give {remedy('encoding')}."
    )
    for rival in ranked[1:2]:
        if scores[rival] >= _NEARLY * scores[ranked[0]] and readings[rival] != readings[ranked[0]]:
            message += f" It could also be {rival}, which gives {samples[rival]}."
    journal.add("guess", "encoding", message, name)
    return ranked[0]


def _refuse_mixed(data: bytes, fields: list[bytes], name: str) -> None:
    """UTF-8 with a few foreign lines would be garbled throughout by any code page."""
    foreign = [field for field in fields if not _decodes(field, "utf-8")]
    if foreign and len(fields) - len(foreign) >= max(2, len(foreign)):
        line = data.count(b"\n", 0, data.index(foreign[0])) + 1
        raise refusal(f"{name} is UTF-8, but line {line} is in another encoding. Save all of it as UTF-8.")


def _score(text: str, plausibility: Callable[[list[str]], float]) -> float:
    words = [word for word in _WORD.findall(text) if not word.isascii() and word not in _PUNCTUATION]
    return plausibility(words) if words else 1.0


def _ideographic(*blocks: tuple[str, int, int, float], words: list[str]) -> float:
    """National standards put their everyday characters in one block: (codec, first, last, worth)."""

    def worth(character: str) -> float:
        codes = ((int.from_bytes(character.encode(codec, "ignore")), *rest) for codec, *rest in blocks)
        return max((value for code, first, last, value in codes if first <= code <= last), default=0.0)

    # A stray ideograph among Latin letters is how a Western accent looks when it is misread.
    values = [
        worth(character) * (0.5 if re.search("[a-z]", word) else 1)
        for word in words
        for character in word
        if not character.isascii()
    ]
    return sum(values) / len(values)


def _korean(words: list[str]) -> float:
    """About half of all Chinese reads as Hangul, but seldom as the syllables of place names."""
    share = _ideographic(("euc-kr", 0xB0A1, 0xC8FE, 1), words=words)
    syllables = set("".join(words))
    is_likely = len(syllables) >= 12 or len(syllables & _KOREAN_PLACES) >= 0.7 * len(syllables)
    return 1.01 if share == 1 and is_likely else share * 0.9


def _latin(alphabets: tuple[str, ...], words: list[str]) -> float:
    def fits(word: str, alphabet: str) -> bool:
        accents = [letter for letter in word.lower() if not letter.isascii()]
        return _well_cased(word) and len(accents) < max(len(word), 2) and set(accents) <= set(alphabet)

    one_language = max(sum(fits(word, alphabet) for word in words) for alphabet in alphabets)
    any_language = sum(fits(word, "".join(alphabets)) for word in words)
    return (0.2 * one_language + 0.8 * any_language) / len(words)


def _cyrillic(words: list[str]) -> float:
    good = [word for word in words if _well_cased(word) and all("Ѐ" <= letter <= "ӿ" for letter in word)]
    return 0.98 * len(good) / len(words)


def _well_cased(word: str) -> bool:
    return word.isupper() or word[1:] == word[1:].lower()


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


_BIG5_COMMON = ("big5", 0xA440, 0xC67E)
# A tie goes to the earlier entry.
_PLAUSIBILITY: dict[str, Callable[[list[str]], float]] = {
    "cp1252": partial(_latin, _WESTERN),
    "gb18030": lambda words: _ideographic(
        ("gb2312", 0xB0A1, 0xD7FE, 1),
        ("gb2312", 0xA8A1, 0xA8BA, 1),
        ("gb2312", 0xD8A1, 0xF7FE, 0.5),
        (*_BIG5_COMMON, 0.8),
        words=words,
    ),
    "cp950": lambda words: _ideographic((*_BIG5_COMMON, 1), words=words),
    "cp932": lambda words: _ideographic(("shift_jis", 0x8150, 0x9872, 1), words=words),
    "cp949": _korean,
    "cp1250": partial(_latin, _CENTRAL),
    "cp1251": _cyrillic,
}
