"""How much of its limits a portfolio uses. A limit is a rule on an amount of money."""

from sqlalchemy.orm import Session

from db.monitors import alerts
from db.tables.monitors import Monitor
from estimation.notation import currency_of
from service.monitors.views import LimitUse


def limits_of(session: Session, monitor: Monitor) -> list[LimitUse]:
    """The fullest first. A rule that profit falls below a negative amount limits the loss."""
    amounts = {each["name"]: each for each in monitor.latest if currency_of(each["unit"]) is not None}
    found = [
        LimitUse(
            reading=rule.reading,
            title="Loss" if rule.reading == "profit" else reading["title"].partition(" (")[0],
            unit=reading["unit"],
            limit=abs(rule.threshold),
            used=max(reading["value"] / rule.threshold, 0.0),
        )
        for rule in alerts.rules(session, monitor.id)
        if (reading := amounts.get(rule.reading)) and not reading.get("withdrawn")
        if (rule.condition, rule.threshold > 0) == (("below", False) if rule.reading == "profit" else ("above", True))
        if rule.threshold
    ]
    return sorted(found, key=lambda each: -each.used)
