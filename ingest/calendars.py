"""Dates in other calendars that are in official use: Japanese eras, Minguo, Buddhist, and solar and lunar Hijri."""

import calendar
import datetime as dt
import re
import unicodedata
from typing import Literal, NamedTuple

Calendar = Literal["japanese", "minguo", "buddhist", "persian", "hijri"]
CALENDAR_WORDS: dict[str, str] = {
    "japanese": "Japanese eras",
    "minguo": "Taiwan's Minguo calendar",
    "buddhist": "the Buddhist era",
    "persian": "the solar Hijri calendar",
    "hijri": "the lunar Hijri calendar (Umm al-Qura)",
}
# The year before each era's first.
_ERAS = {
    "m": 1867,
    "t": 1911,
    "s": 1925,
    "h": 1988,
    "r": 2018,
    "明治": 1867,
    "大正": 1911,
    "昭和": 1925,
    "平成": 1988,
    "令和": 2018,
}
_ERAS |= {name[0]: year for name, year in _ERAS.items() if not name.isascii()}
MINGUO_START, _BUDDHIST_START = 1911, -543
_THAI_MONTHS = (
    "ม.ค. มกราคม,ก.พ. กุมภาพันธ์,มี.ค. มีนาคม,เม.ย. เมษายน,พ.ค. พฤษภาคม,มิ.ย. มิถุนายน,ก.ค. กรกฎาคม,ส.ค. สิงหาคม,"
    "ก.ย. กันยายน,ต.ค. ตุลาคม,พ.ย. พฤศจิกายน,ธ.ค. ธันวาคม"
)
_REST = r"[./年-] ?(\d\d?)(?:月|[./月-] ?(\d\d?)日?)?"
_JAPANESE = re.compile(rf"({'|'.join(sorted(_ERAS, key=len, reverse=True))})\.? ?(\d\d?|元){_REST}")
_MINGUO = re.compile(rf"(?:(?:中華)?民國 ?(\d{{1,3}})|(0[3-9]\d|1[0-4]\d)(?=[/年-]|\.\d\d?\.)){_REST}")
_YEAR_FIRST = re.compile(r"(1[34]\d\d|2[45]\d\d)(?:[/-](\d\d?)(?:[/-](\d\d?))?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(?:(\d\d?)[/. -] ?)?(\d\d?)[/ -] ?(1[34]\d\d|2[45]\d\d)")


class Foreign(NamedTuple):
    """A month has the day 0. Only Hijri years are still their own: whether they are solar takes the whole column."""

    calendar: Calendar
    year: int
    month: int
    day: int


def foreign_date(text: str) -> Foreign | None:
    if not text.isascii():
        text = "".join(str(unicodedata.digit(letter)) if letter.isdecimal() else letter for letter in text)
        for month, names in enumerate(_THAI_MONTHS.split(","), 1):
            text = re.sub(rf" ?(?:{'|'.join(map(re.escape, names.split()))}) ?", f" {month} ", text).strip()
    text = text.lower().removesuffix("هـ").strip()
    if found := _JAPANESE.fullmatch(text):
        year = _ERAS[found[1]] + (1 if found[2] == "元" else int(found[2]))
        read = Foreign("japanese", year, int(found[3]), int(found[4] or 0))
        # With one letter and no day, H1.12 or M3.5 could be anything.
        return read if _is_possible(read) and (read.day or not found[1].isascii()) else None
    if found := _MINGUO.fullmatch(text):
        read = Foreign("minguo", MINGUO_START + int(found[1] or found[2]), int(found[3]), int(found[4] or 0))
        return read if _is_possible(read) else None
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(found[1]), int(found[2] or found[4]), int(found[3] or found[5] or 0)
    elif found := _YEAR_LAST.fullmatch(text):
        year, month, day = int(found[3]), int(found[2]), int(found[1] or 0)
    else:
        return None
    read = (
        Foreign("buddhist", year + _BUDDHIST_START, month, day) if year > 2000 else Foreign("hijri", year, month, day)
    )
    return read if _is_possible(read) else None


def _is_possible(date: Foreign) -> bool:
    return 1 <= date.month <= 12 and date.day <= 31


def hijri_kind(dates: list[Foreign], today: dt.date) -> Calendar | None:
    """Solar years are 621 behind ours and lunar ones about 579, so recent dates can only be one of the two."""
    if max(each.year for each in dates) > today.year - 620:
        return "hijri"
    return "persian" if max(each.year for each in dates) > 1385 or any(each.day == 31 for each in dates) else None


def gregorian(date: Foreign) -> dt.date | None:
    """A month is dated at its last day. None where there is no such day."""
    from hijridate import Hijri
    from jdatetime import date as Solar

    _, year, month, day = date
    try:
        if date.calendar == "hijri":
            return dt.date(*Hijri(year, month, day or Hijri(year, month, 1).month_length()).to_gregorian().datetuple())
        if date.calendar == "persian":
            after = Solar(year + month // 12, month % 12 + 1, 1).togregorian()
            return Solar(year, month, day).togregorian() if day else after - dt.timedelta(1)
        return dt.date(year, month, day or calendar.monthrange(year, month)[1])
    except (ValueError, OverflowError):
        return None
