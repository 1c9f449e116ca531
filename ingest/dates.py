"""Dates as publishers write them. A month, quarter or year is dated at its last day."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ingest.calendars import CALENDAR_WORDS, MINGUO_START, Calendar, Foreign, foreign_date, gregorian, hijri_kind
from ingest.errors import IngestError, quoted
from ingest.options import ReadOptions, Report

# English, French, German, Spanish, Italian, Portuguese, Dutch and Scandinavian, without accents.
_MONTH_NAMES = (
    "january janvier januar janner enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz maerz mrz marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro desember",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EXCEL_EPOCH = dt.date(1899, 12, 30)

_TIME = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NOTE = re.compile(r" ?(?:\*+|\([a-z]\)|\[\w+\])$| [pre]$")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b| (?:de|of)(?= )")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*(?:e[-+]?\d+)?%?")
_THREE_NUMBERS = re.compile(r"\d+([-/.]) ?\d+\1 ?\d+\.?|\d{4} \d\d \d\d|\d\d \d\d \d{4}")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTHS_IN = {"q": 3, "t": 3, "k": 3, "qtr": 3, "quarter": 3, "m": 1, "h": 6, "s": 6}


class Stamp(NamedTuple):
    """A date as written. The year may have two digits. An `unordered` one holds its three numbers as they came."""

    kind: Literal["day", "unordered", "serial", "month", "quarter", "year"]
    year: int
    month: int
    day: int = 0
    calendar: Calendar | None = None
    seconds: int | None = None  # since midnight UTC, of a Unix time


def plain(text: str) -> str:
    """Lower case, without accents."""
    if not text.isascii():
        text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKD", text))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return text.lower()


def _is_year(token: str) -> bool:
    return token.isdigit() and (len(token) == 2 or (len(token) == 4 and 1600 <= int(token) <= 2600))


def _period(year: str, count: int, months: int) -> Stamp | None:
    if _is_year(year) and 1 <= count * months <= 12:
        return Stamp("month" if months == 1 else "quarter", int(year), count * months)
    return None


def _day(year: str, month: int, day: str) -> Stamp | None:
    if _is_year(year) and 1 <= month <= 12 and 1 <= int(day) <= 31:
        return Stamp("day", int(year), month, int(day))
    return None


def _from_numbers(text: str, tokens: list[str]) -> Stamp | None:
    if len(tokens) == 2 and re.fullmatch(r"\d{4}[-/:]\d\d?|\d{4}[ _]\d\d|\d\d?[-/]\d{4}", text):
        month, year = sorted(tokens, key=len)
        return _period(year, int(month), 1)
    if len(tokens) != 3 or not _THREE_NUMBERS.fullmatch(text):
        return None
    first, second, third = tokens
    if len(first) == 4:
        return _day(first, int(second), third)
    if len(first) <= 2 and len(second) <= 2 and _is_year(third):
        return Stamp("unordered", int(first), int(second), int(third))
    return None


def _from_word(word: str, numbers: list[str], place: int) -> Stamp | None:
    if word in MONTHS and len(numbers) == 1:
        return _period(numbers[0], MONTHS[word], 1)
    if word in MONTHS and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _day(year, MONTHS[word], day)
    if word in _ROMAN and len(numbers) == 1 and len(numbers[0]) == 4:
        return _period(numbers[0], _ROMAN[word], 3)
    if len(numbers) != 2:
        return None
    year_first = len(numbers[0]) == 4 or (place == 1 and len(numbers[0]) == 2 and len(numbers[1]) == 1)
    year, count = numbers if year_first else numbers[::-1]
    if word == "w" and len(year) == 4 and _is_year(year):
        try:
            friday = dt.date.fromisocalendar(int(year), int(count), 5)
        except ValueError:
            return None
        return Stamp("day", friday.year, friday.month, friday.day)
    if word in _MONTHS_IN and (len(year) == 4 or word == "q"):
        return _period(year, int(count), _MONTHS_IN[word])
    return None


def _foreign(text: str) -> Stamp | None:
    date = foreign_date(text)
    return date and Stamp("day" if date.day else "month", *date[1:], date.calendar)


def _unix_time(digits: str) -> Stamp | None:
    """Seconds, or their thousandths, millionths or billionths, from March 1973 to 2099."""
    seconds = int(digits) // 1000 ** ((len(digits) - 9) // 3)
    if not 10**8 <= seconds < 4_102_444_800:
        return None
    date = dt.date(1970, 1, 1) + dt.timedelta(seconds // 86_400)
    return Stamp("serial", date.year, date.month, date.day, seconds=seconds % 86_400)


@lru_cache(maxsize=8192)
def written_date(text: str) -> Stamp | None:
    """A date that could not be taken for a number."""
    if not 4 <= len(text) <= 48 or _PLAIN_NUMBER.fullmatch(text):
        return None
    if wrapped := re.fullmatch(r"/Date\((\d{9,13})(?:[+-]\d{4})?\)/", text):
        return _unix_time(wrapped[1])
    if foreign := _foreign(_TIME.sub("", text)):
        return foreign
    text = _FILLER.sub("", _WEEKDAY.sub("", _TIME.sub("", _NOTE.sub("", plain(text))))).lstrip("'")
    tokens = _TOKEN.findall(text)
    if not all(token.isascii() for token in tokens):
        tokens = [token for token in tokens if token not in "年月日년월일"]
        text = "-".join(tokens)
    elif len(tokens) == 5 and tokens[1::2] == ["m", "d"]:
        tokens = tokens[::2]
        text = "-".join(tokens)
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if not words:
        return _from_numbers(text, numbers)
    return _from_word(words[0], numbers, tokens.index(words[0])) if len(words) == 1 else None


def numeric_date(text: str) -> Stamp | None:
    """A number that may be a date: 2008, 200809, 2008.09, 20080915, Excel's 39706, or a Unix time."""
    if re.fullmatch(r"[0-9]{9,19}", text):
        return _unix_time(text)
    if re.fullmatch(r"(?:25|13|14)[0-9]{6}", text):
        return _foreign(text)
    found = re.fullmatch(r"([0-9]{4,8})(?:[.,]([0-9]+))?", _NOTE.sub("", text.lower()))
    if not found:
        return None
    digits, fraction = found[1], found[2] or ""
    if len(digits) == 5 and int(digits) < 80_000:
        date = _EXCEL_EPOCH + dt.timedelta(int(digits))
        return Stamp("serial", date.year, date.month, date.day)
    if len(digits) == 4 and len(fraction) == 2 and int(fraction):
        return _period(digits, int(fraction), 1)
    if fraction.strip("0") or not 1600 <= int(digits[:4]) <= 2200:
        return None
    if len(digits) == 4:
        return Stamp("year", int(digits), 12)
    if len(digits) == 6:
        return _period(digits[:4], int(digits[4:]), 1)
    return _day(digits[:4], int(digits[4:6]), digits[6:]) if len(digits) == 8 else None


def any_date(text: str) -> Stamp | None:
    return written_date(text) or numeric_date(text)


def _resolved(stamp: Stamp, order: str, latest_year: int) -> dt.date | None:
    kind, year, month, day = stamp[:4]
    if kind == "unordered":
        year, month, day = ((year, month, day)[order.index(part)] for part in "ymd")
    if year < 100:
        year = latest_year - (latest_year - year) % 100
    try:
        return dt.date(year, month, day if day or kind == "unordered" else calendar.monthrange(year, month)[1])
    except ValueError:
        return None


def _as_days(dates: Sequence[dt.date | None]) -> np.ndarray:
    epoch = dt.date(1970, 1, 1).toordinal()
    return np.array([date.toordinal() - epoch for date in dates if date], "int64").view("datetime64[D]")


def _in_order(days: np.ndarray) -> bool:
    steps = np.diff(days).astype(int)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _unevenness(days: np.ndarray) -> float:
    gaps = np.diff(np.unique(days)).astype(int)
    return float(gaps.max() / np.median(gaps)) if len(gaps) else 1.0


def _order_by_calendar(readings: dict[str, np.ndarray]) -> str | None:
    """The only order that gives a believable calendar. Twelve dates or fewer never tell."""
    if len(next(iter(readings.values()))) <= 12:
        return None
    ordered = {order: days for order, days in readings.items() if _in_order(days)} or readings
    (best, order), *others = sorted((_unevenness(days), order) for order, days in ordered.items())
    return order if not others or (best <= 7 and others[0][0] >= 25) else None


def _settle_order(stamps: dict[str, Stamp], latest_year: int, report: Report) -> str:
    unordered = {text: stamp for text, stamp in stamps.items() if stamp.kind == "unordered"}
    orders = ["dmy", "mdy"] + (["ymd"] if all(stamp.day < 100 for stamp in unordered.values()) else [])
    dates = {order: [_resolved(stamp, order, latest_year) for stamp in unordered.values()] for order in orders}
    possible = {order: _as_days(found) for order, found in dates.items() if None not in found}
    if not possible:
        return min(orders, key=lambda order: dates[order].count(None))  # the caller names the first misfit
    first, *others = possible.values()
    if all(np.array_equal(first, other) for other in others):
        order, why = next(iter(possible)), "no other order fits every date"
    elif found := _order_by_calendar(possible):
        order, why = found, "only that order gives a regular calendar"
    elif (found := next((made.value for made in report.decisions if made.option == "date_order"), "")) in possible:
        order, why = found, "as in the file's other dates"
    else:
        at = int(np.argmax(np.any([first != other for other in others], axis=0)))
        meanings = " or ".join(f"{days[at].item():%d %B %Y} ({order})" for order, days in possible.items())
        raise IngestError(
            f"The order of day and month cannot be told: {quoted(list(unordered)[at])} may be {meanings}. "
            f"Set date_order to {' or '.join(possible)}.",
            "date_order",
            possible,
        )
    report.decide("date_order", order, f"Dates are written {_ORDER_WORDS[order]}: {why}.", orders)
    return order


def _check_doubtful(stamps: dict[str, Stamp], days: np.ndarray) -> None:
    """Refuse columns that parse, but to the wrong dates."""
    if len(days) > 1 and all(each.kind == "month" and each.month == each.year - 1999 for each in stamps.values()):
        raise IngestError(
            f"Dates such as {quoted(next(iter(stamps)))} seem to be financial years, not months. "
            "Write each as the day on which it ends."
        )
    if _in_order(days):
        return
    if len(days) > 12 and all(stamp.kind == "month" and stamp.year <= 31 for stamp in stamps.values()):
        months = np.array([stamp.month for stamp in stamps.values()])
        if np.mean(np.diff(months) == 0) > 0.5:
            raise IngestError(f"Dates such as {quoted(next(iter(stamps)))} have no year. Save them with their year.")
    converted = [stamp.day for stamp in stamps.values() if stamp.kind in ("day", "serial")]
    left = [max(stamp.year, stamp.month) for stamp in stamps.values() if stamp.kind == "unordered"]
    if len(converted) > 1 and left and max(converted) <= 12 < min(left):
        raise IngestError(
            "Dates up to the 12th of a month are stored as dates and later ones as text, out of order: a spreadsheet "
            "seems to have swapped their day and month. Use the file as its publisher gave it."
        )


def _latest_year(stamps: dict[str, Stamp], order: str, usual: int) -> int:
    """An old series puts its first two-digit years in the future, unless the century turns where the rows say."""
    days = _as_days([_resolved(stamp, order, usual) for stamp in stamps.values()])
    if not _in_order(days):
        for year in sorted({days[0].item().year, days[-1].item().year}, reverse=True):
            if _in_order(_as_days([_resolved(stamp, order, year) for stamp in stamps.values()])):
                return year
    return usual


def _in_our_calendar(stamps: dict[str, Stamp], options: ReadOptions, report: Report) -> dict[str, Stamp]:
    dates = {text: Foreign(each.calendar, *each[1:4]) for text, each in stamps.items() if each.calendar}
    if not dates:
        return stamps
    if (kind := next(iter(dates.values())).calendar) == "hijri":
        if (found := options.calendar or hijri_kind(list(dates.values()), dt.date.today())) is None:
            raise IngestError(
                f"{quoted(next(iter(dates)))} may be a solar or a lunar Hijri date. Set calendar to persian or hijri.",
                "calendar",
                ["persian", "hijri"],
            )
        kind, dates = found, {text: each._replace(calendar=found) for text, each in dates.items()}
        report.decide("calendar", kind, f"Dates are in {CALENDAR_WORDS[kind]}.", ["persian", "hijri"])
    elif kind == "minguo":  # years before its hundredth have two digits
        short = {text: each for text, each in stamps.items() if each.kind == "unordered"}
        dates |= {text: Foreign(kind, MINGUO_START + each.year, *each[2:4]) for text, each in short.items()}
    days = {text: gregorian(each) for text, each in dates.items()}
    report.notes.append(
        f"Dates in {CALENDAR_WORDS[kind]} are converted: {quoted(next(iter(days)))} is {next(iter(days.values()))}."
    )
    impossible = Stamp("day", 2001, 2, 30)
    return stamps | {
        text: Stamp("day", day.year, day.month, day.day) if day else impossible for text, day in days.items()
    }


def _at_local_midnight(stamps: dict[str, Stamp], report: Report) -> dict[str, Stamp]:
    """East of Greenwich, midnight is the evening before in UTC. Sundays, or months' last days, give that away."""
    late = {text: dt.date(*each[1:4]) for text, each in stamps.items() if (each.seconds or 0) >= 10 * 3600}
    if not late or any((stamps[text].seconds or 0) % 900 for text in late):
        return stamps
    moved = {text: day + dt.timedelta(1) for text, day in late.items()}
    firsts = all(day.day == 1 for day in moved.values())
    if not firsts and sum(day.weekday() > 4 for day in moved.values()) >= sum(
        day.weekday() > 4 for day in late.values()
    ):
        return stamps
    report.notes.append("The Unix times are taken for local midnights, which fall on the evening before in UTC.")
    return stamps | {text: Stamp("serial", day.year, day.month, day.day) for text, day in moved.items()}


def read_dates(stamps: dict[str, Stamp], options: ReadOptions, report: Report) -> dict[str, np.datetime64 | None]:
    """The day that each text means, judged from the whole column; None where there is no such day."""
    stamps = _at_local_midnight(_in_our_calendar(stamps, options, report), report)
    latest_year = options.latest_year or dt.date.today().year + 10
    kinds = {stamp.kind for stamp in stamps.values()}
    order: str = options.date_order or "dmy"
    if "unordered" in kinds and options.date_order:
        report.decide("date_order", order, f"Dates are written {_ORDER_WORDS[order]}, as set.", _ORDER_WORDS)
    elif "unordered" in kinds:
        order = _settle_order(stamps, latest_year, report)
    if any((max(stamp[1:4]) if stamp.kind == "unordered" else stamp.year) < 100 for stamp in stamps.values()):
        latest_year = options.latest_year or _latest_year(stamps, order, latest_year)
        report.decide("latest_year", latest_year, f"Two-digit years lie from {latest_year - 99} to {latest_year}.")
    dates = [_resolved(stamp, order, latest_year) for stamp in stamps.values()]
    days = _as_days(dates)
    _check_doubtful(stamps, days)
    remaining = iter(days)
    return {text: next(remaining) if date else None for text, date in zip(stamps, dates, strict=True)}
