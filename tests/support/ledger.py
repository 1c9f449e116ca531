"""Setting each of a result's outputs against values worked out apart from the code that assembles it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose


def cells(values, **axes):
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({"value": np.ravel(values).astype(float)}, index)


def over_draws(draws, centre=np.mean, **axes):
    """The centre and 90% band over the first axis."""
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
    return cells(centre(draws, axis=0), **axes).assign(lower=np.ravel(lower), upper=np.ravel(upper))


def normal(mean, variance, **axes):
    reach = 1.6448536269514722 * np.sqrt(np.ravel(variance))
    return cells(mean, **axes).assign(lower=np.ravel(mean) - reach, upper=np.ravel(mean) + reach)


def assert_holds(frame, expected, name, tolerance=1e-6):
    """Every cell of `expected` is in the tidy `frame`; one that is NaN may be absent."""
    keys = list(expected.index.names)
    found = expected.index.to_frame(index=False).merge(frame, "left", keys, validate="one_to_one")
    assert expected["value"].notna().any(), name
    assert_allclose(found[list(expected)], expected, rtol=tolerance, atol=tolerance, err_msg=name)


def assert_all_accounted_for(model, expected, elsewhere, beside):
    """`elsewhere` names, for each other output, the test in a file `beside` that checks it."""
    assert {output.name for output in model.outputs} | {"readings"} == expected.keys() | elsewhere.keys()
    files = [*Path(beside).parent.glob("test_*.py"), *Path(beside).parents[1].glob("test_*.py")]
    defined = {name for file in files for name in re.findall(r"def (test_\w+)", file.read_text())}
    assert set(elsewhere.values()) <= defined


def numbers_in(sentence):
    return [float(each.replace("−", "-").replace(",", "")) for each in re.findall(r"[−-]?\d[\d,]*(?:\.\d+)?", sentence)]


def recording(monkeypatch, module, function):
    """Leaves the function as it is, and keeps the arguments and the outcome of each call."""
    calls, real = [], getattr(module, function)

    def recorded(*arguments, **named):
        calls.append((arguments, real(*arguments, **named)))
        return calls[-1][1]

    monkeypatch.setattr(module, function, recorded)
    return calls


def parameter_cells(result):
    """The parameters' table from the stored draws, which a short run does not thin. They come first there."""
    table = result.outputs["parameters"]
    draws = result.draws.values.reshape(-1, result.draws.values.shape[2])[:, : len(table)]
    keys = pd.MultiIndex.from_frame(table.drop(columns=["value", "lower", "upper"]))
    return over_draws(draws, row=range(len(table))).set_axis(keys)
