"""Schedules: a preset's name or a cron expression, in a time zone."""

import datetime as dt
import functools
import itertools
import zoneinfo
from collections.abc import Iterator
from typing import NamedTuple

from cronsim import CronSim, CronSimError

from service.errors import Refusal

PRESETS = {
    "hourly": "0 * * * *",
    "daily": "0 7 * * *",
    "weekdays": "0 7 * * 1-5",
    "weekly": "0 7 * * 1",
    "monthly": "0 7 1 * *",
    "quarterly": "0 7 1 1,4,7,10 *",
}


@functools.cache
def timezones() -> list[str]:
    return sorted(zoneinfo.available_timezones() - {"localtime", "Factory"})


def _times(schedule: str, timezone: str, after: dt.datetime) -> Iterator[dt.datetime]:
    last = after
    for local in CronSim(PRESETS.get(schedule, schedule), after.astimezone(zoneinfo.ZoneInfo(timezone))):
        # In the hour that autumn repeats, the next time on the clock may be one that has already passed.
        if (time := local.astimezone(dt.UTC)) > last:
            yield (last := time)


def next_times(schedule: str | None, timezone: str, after: dt.datetime, count: int = 3) -> list[dt.datetime]:
    """In UTC. A time that spring skips fires when the clock jumps; one that autumn repeats fires once."""
    return list(itertools.islice(_times(schedule, timezone, after), count)) if schedule else []


def next_time(schedule: str | None, timezone: str, after: dt.datetime) -> dt.datetime | None:
    return next(iter(next_times(schedule, timezone, after, 1)), None)


def check_schedule(schedule: str | None, timezone: str, option: str) -> None:
    if timezone not in timezones():
        raise Refusal(f"There is no time zone {timezone!r}. Use a name such as Europe/Paris, or UTC.", "timezone")
    if schedule is None:
        return
    try:
        if schedule not in PRESETS and len(schedule.split()) != 5:
            raise CronSimError("it is neither a preset nor five fields")
        if next_time(schedule, timezone, dt.datetime.now(dt.UTC)) is None:
            raise CronSimError("that day never comes")
    except (CronSimError, ValueError) as error:
        remedy = f"Use one of {', '.join(PRESETS)}, or cron's minute, hour, day, month and weekday: 30 6 * * 1-5."
        raise Refusal(f"The schedule {schedule!r} cannot be used: {str(error).lower()}. {remedy}", option) from None


class Preview(NamedTuple):
    description: str
    next_times: list[dt.datetime]


def preview(schedule: str, timezone: str) -> Preview:
    check_schedule(schedule, timezone, "schedule")
    now = dt.datetime.now(dt.UTC)
    return Preview(CronSim(PRESETS.get(schedule, schedule), now).explain(), next_times(schedule, timezone, now))
