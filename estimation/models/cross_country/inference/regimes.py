"""Drawing the regimes with the factors integrated out, after Gerlach, Carter and Kohn (2000)."""

import math

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import (
    WIDTH,
    Vector,
    as_floats,
    choose,
    fill,
    greater,
    in_lanes,
    keep_alive,
    shaped,
    zeros,
)
from estimation.models.cross_country.maths.likelihood import (
    LAST,
    MESSAGE,
    Links,
    Regime,
    close,
    first_message,
    links_of,
    regime_at,
    regime_flags,
    step_backward,
    step_forward,
)
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, CountryPanel
from estimation.models.cross_country.maths.system import LinearSystem, build_system


@kernel(inline=True)
def _by_regime(entries: np.ndarray, regime: Regime) -> Vector:
    return choose(regime[1], choose(regime[0], entries[0], entries[1]), choose(regime[0], entries[2], entries[3]))


@kernel
def _log_chance(logs: np.ndarray, date: int, before: Regime, now: Regime) -> Vector:
    """Of moving from `before` to `now`, or of starting in `now`. `logs` is the flattened log of `transition_matrix`."""
    if date == 0:
        return _by_regime(logs[16:], now)
    low = choose(before[0], _by_regime(logs, now), _by_regime(logs[4:], now))
    return choose(before[1], low, choose(before[0], _by_regime(logs[8:], now), _by_regime(logs[12:], now)))


@kernel(inline=True)
def _flipped(regime: Regime, countries: int) -> Regime:
    return (1.0 - regime[0] if countries & 1 else regime[0]), (1.0 - regime[1] if countries & 2 else regime[1])


@kernel(inline=True)
def _take_where(flag: Vector, wide: bool, message: np.ndarray, into: np.ndarray) -> None:
    for i in range(FACTORS if wide else FREE):
        into[LAST, i] = choose(flag, into[LAST, i], message[LAST, i])
        for j in range(i + 1):
            into[i, j] = choose(flag, into[i, j], message[i, j])
    into[LAST, LAST] = choose(flag, into[LAST, LAST], message[LAST, LAST])


@kernel
def _draw_regimes(
    system: LinearSystem,
    links: Links,
    power: float,
    logs: np.ndarray,
    stretches: np.ndarray,
    noise: np.ndarray,
    flags: np.ndarray,
) -> None:
    """One pass over the dates, in stretches that are each either kept or switched as a whole.

    p(s | y) is proportional to p(s) times the integral of past(x) links(s) future(x), where only the links of the
    stretch and of the date after it depend on the choice. `stretches` is (stretch, 2): its end, and the countries (1,
    2, or 3 for both) that may switch in it. The choices form a group, so each is a Gibbs step. `noise` is Gumbel,
    shaped (stretch, 4), so the highest score is a draw. Stretches of one date give the usual sampler.
    """
    dates = len(flags)
    # future[t] is the density of the data from date t on, given the state at the date before.
    owned, work = zeros((dates + 1, MESSAGE, MESSAGE)), zeros((4, MESSAGE, MESSAGE))
    future, messages = shaped(owned, (dates + 1, MESSAGE, MESSAGE)), shaped(work, (4, MESSAGE, MESSAGE))
    for date in range(dates - 1, 0, -1):
        step_backward(links, date, regime_at(flags, date - 1), regime_at(flags, date), future[date + 1], future[date])
    past, chosen, tried, ahead, no_root = messages[0], messages[1], messages[2], messages[3], shaped(work, (0, 0))
    _take_where(fill(1.0), True, first_message(system), past)
    first = 0
    for stretch in range(len(stretches)):
        stop, best, switched = stretches[stretch, 0], fill(-np.inf), (fill(0.0), fill(0.0))
        reach = min(stop + 1, dates)
        for countries in range(4):
            if countries & ~stretches[stretch, 1]:
                continue
            score, message, before = noise[stretch, countries], past, regime_at(flags, first - 1)
            for date in range(first, reach):
                now = _flipped(regime_at(flags, date), countries if date < stop else 0)
                after = tried if date < stop else ahead
                score += _log_chance(logs, date, before, now)
                step_forward(links, date, before, now, message, after, no_root)
                message, before = after, now
            score += power * close(links.wide[reach - 1], links.hidden[reach], message, future[reach], no_root)
            better = greater(score, best) if countries else fill(1.0)
            best = choose(better, best, score)
            switched = (
                choose(better, switched[0], float(countries & 1)),
                choose(better, switched[1], float(countries >> 1)),
            )
            _take_where(better, links.wide[stop - 1], tried, chosen)
        for date in range(first, stop):
            for country in range(2):
                flags[date, country] = choose(switched[country], flags[date, country], 1.0 - flags[date, country])
        past, chosen, first = chosen, past, stop
    keep_alive(owned, work)


@kernel
def _stretches(rng: np.random.Generator, dates: int, mean_length: float, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """Of geometric length, and the same for every lane. Each lane has noise of its own."""
    stretches, noise, count = np.empty((dates, 2), np.int64), zeros((dates, 4)), 0
    floats = as_floats(noise)
    for end in range(1, dates + 1):
        if end == dates or rng.random() * mean_length < 1.0:
            # Either country alone is twice as likely as both.
            stretches[count, 0], stretches[count, 1] = end, 1 + int(2.5 * rng.random())
            for countries in range(4):
                for position in range(0 if countries & ~stretches[count, 1] else draws):
                    floats[count, countries, position] = -np.log(rng.standard_exponential())
            count += 1
    return stretches[:count], noise


@kernel
def sweep_regimes(
    rng: np.random.Generator, values: np.ndarray, panel: CountryPanel, transitions: np.ndarray, regimes: np.ndarray
) -> None:
    """Redraw `regimes` (draw, date) from p(regimes | data, parameters).

    One pass goes date by date. A second goes in stretches of random length, which can add or remove a whole spell.
    `values` is (draw, parameter) and `transitions` (draw, 5, 4).
    """
    for first in range(0, len(values), WIDTH):
        system, count = build_system(in_lanes(values, first), panel), min(WIDTH, len(values) - first)
        links, flags = links_of(system, panel), regime_flags(regimes, first)
        logs = in_lanes(transitions.reshape(-1, 20), first)
        for index in range(20):
            logs[index] = math.log(logs[index] + 1e-300)
        for mean_length in (1.0, (2.0, 4.0, 12.0)[int(3 * rng.random())]):
            stretches, noise = _stretches(rng, len(flags), mean_length, count)
            _draw_regimes(system, links, panel.power, logs, stretches, noise, flags)
        floats = as_floats(flags)
        for position in range(count):
            for date in range(len(flags)):
                regimes[first + position, date] = int(floats[date, 0, position] + 2 * floats[date, 1, position])
