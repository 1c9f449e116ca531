import pytest

from estimation.notation import INDEX, Notation, in_full, number

SPREAD = Notation.of("percentage points", spread=True)


@pytest.mark.parametrize(
    ("notation", "value", "level", "change"),
    [
        (SPREAD, 0.619, "62 bp", "+62 bp"),
        (Notation.of("percent", spread=True), -0.032, "−3.2 bp", "−3.2 bp"),
        (Notation.of("basis points"), 2343.2, "2,343 bp", "+2,343 bp"),
        (Notation.of("bp"), -0.04, "0 bp", "0 bp"),
        (Notation.of("percent"), 0.619, "0.62%", "+62 bp"),
        (Notation.of("probability"), 0.9999, ">99%", "+100 pp"),
        (Notation.of("share"), 0.25, "25%", "+25.0 pp"),
        (Notation(INDEX), 49.96, "49.9", "+50"),
        (Notation(INDEX), 62.7, "63", "+63"),
        (Notation(""), 0.5, "0.500", "+0.500"),
        (SPREAD, float("nan"), "–", "–"),
    ],
)
def test_levels_and_changes(notation, value, level, change):
    assert (notation.level(value), notation.change(value)) == (level, change)


def test_no_number_has_an_exponent():
    assert [number(value) for value in (3.21e-5, -1e-30, 4e15)] == ["0.000032", "0", "4,000,000,000,000,000"]
    assert (in_full(1e-8), SPREAD.threshold(2.505)) == ("0.00000001", "250.5 bp")
