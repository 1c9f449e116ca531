"""One figure for the whole run, on a clock that the test moves."""

import pytest

from estimation.progress import COMPILING, Progress


class Watched:
    def __init__(self, expected):
        self.now, self.steps = 0.0, []
        self.progress = Progress(self.steps.append, lambda: self.now)
        self.progress.expect(expected)

    def after(self, seconds, part, fraction, stage="Sampling"):
        self.now += seconds
        part(stage, fraction)
        return self.steps[-1]


def test_the_time_left_is_that_of_the_whole_run():
    run = Watched(100)
    first, second = run.progress.divided(1, 3)
    assert run.after(0, first, 0.0).seconds_left == pytest.approx(100)
    assert run.after(12.5, first, 0.5)[1:] == pytest.approx((0.125, 87.5))
    assert run.after(50, second, 0.5)[1:] == pytest.approx((0.625, 37.5))


def test_the_bar_goes_on_when_the_sampler_finds_that_it_needs_longer():
    run = Watched(100)
    before, after = run.after(80, run.progress, 0.8), run.after(1, run.progress, 0.2)
    assert before.fraction < after.fraction < 0.81
    assert after.seconds_left == pytest.approx(4 * 81, rel=0.3)


def test_parts_that_run_together_add_up_under_one_title():
    run = Watched(0)
    one, other = run.progress.divided(1, 1, together_as="Both")
    run.after(10, other, 0.2)
    assert run.after(10, one, 0.3)[::2] == ("Both", pytest.approx(60))


def test_compiling_is_not_taken_for_slow_work():
    run = Watched(10)
    assert run.after(0, run.progress, None, COMPILING).seconds_left is None
    run.after(60, run.progress, 0.0)
    assert run.after(5, run.progress, 0.5).seconds_left == pytest.approx(5)
