import pytest

import estimation
from estimation.models.term_premia.simulate import MACRO, simulate


@pytest.fixture(scope="session")
def table():
    """Simulated, at the paper's size."""
    return simulate(3, 162, a_year=4).table


@pytest.fixture(scope="session")
def result(table):
    return estimation.fit("term-premia", table, {"macro": MACRO}, threads=1)


@pytest.fixture(scope="session")
def point(table):
    """By maximum likelihood: one set of parameters, so that outputs can be derived again by hand."""
    return estimation.fit("term-premia", table, {"macro": MACRO, "method": "ml"})
