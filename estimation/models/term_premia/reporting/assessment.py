"""How well the model fits and predicts: errors, marginal likelihoods and regressions of returns."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import normal_half_width
from estimation.models.term_premia.inference.var import log_marginal_likelihood, var_prior
from estimation.models.term_premia.inputs.data import Sample
from estimation.models.term_premia.maths.affine import square
from estimation.models.term_premia.maths.filtering import FilteredStates
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.models.term_premia.options import ResolvedOptions
from estimation.result import tidy

_MEASURES = ["mae", "rmse"]
_LEAST_OVERLAP = 12


def _error_sizes(errors: np.ndarray) -> np.ndarray:
    """From (date, maturity) in percent to (maturity, measure) in basis points."""
    frame = pd.DataFrame(100 * errors)
    return np.c_[frame.abs().mean(), np.sqrt((frame**2).mean())]


def error_outputs(filtered: FilteredStates, yields: np.ndarray, horizons: list[int]) -> dict[str, pd.DataFrame]:
    """In sample, of the posterior mean. The model and the random walk are scored on the same cells."""
    loadings, years = filtered.loadings.fitted_yield(filtered.grid.periods), filtered.grid.years
    whole = square(filtered.loadings.parameters.transition)
    sizes = np.empty((len(years), len(horizons), 2, len(_MEASURES)))
    for index, horizon in enumerate(horizons):
        predicted = filtered.mean_path(loadings @ np.linalg.matrix_power(whole, horizon))[:-horizon]
        walk = yields[horizon:] - yields[:-horizon]
        sizes[:, index, 0] = _error_sizes(np.where(np.isnan(walk), np.nan, yields[horizon:] - predicted))
        sizes[:, index, 1] = _error_sizes(walk)
    pricing = _error_sizes(yields - filtered.mean_path(loadings))
    return {
        "pricing_error_bp": tidy(pricing, maturity=years, measure=_MEASURES),
        "forecast_error_bp": tidy(
            sizes, maturity=years, horizon=horizons, forecaster=["model", "random_walk"], measure=_MEASURES
        ),
    }


def marginal_likelihoods(sample: Sample, options: ResolvedOptions) -> pd.DataFrame:
    """Of the VAR as chosen, without each macro series, and without any."""
    factors, everything = list(range(FACTORS)), list(range(FACTORS + len(options.macro)))
    models = {"as estimated": everything}
    for position, name in enumerate(options.macro, start=FACTORS):
        models[f"without {name}"] = [each for each in everything if each != position]
    if len(options.macro) > 1:
        models["yields only"] = factors
    training, dates = int(options.training_share * len(sample.before)), len(sample.before)

    def density(variables: list[int], shared: list[int], skipped: int) -> float:
        part = sample.keeping(variables)
        equations = [variables.index(each) for each in shared]
        return log_marginal_likelihood(var_prior(part, options), part, equations, skipped)

    values = [
        [
            density(variables, factors, training),
            density(variables, variables, training) - density(everything, variables, training),
            density(variables, variables, 0) / dates,
        ]
        for variables in models.values()
    ]
    return tidy(values, model=list(models), measure=["yield_factors", "log_bayes_factor", "own_variables_per_date"])


def newey_west(outcome: np.ndarray, predictor: np.ndarray, lags: int | None) -> tuple[float, float, float, int]:
    """The slope of `outcome` on `predictor`, both (date,), its standard error, adjusted R-squared and the count.

    With centred x and the scores g = x residual, the error is sqrt(sum over |k| <= L of (1 - |k| / (L + 1)) sum of g[t]
    g[t-k]) / x'x (Newey and West 1987). L is 4 (n / 100)^(2/9) unless it is given. A gap keeps its place in time.
    """
    present = ~np.isnan(outcome + predictor)
    count = int(present.sum())
    if count < _LEAST_OVERLAP or not np.ptp(outcome[present]):
        return np.nan, np.nan, np.nan, count
    y, x = (np.where(present, values - values[present].mean(), 0) for values in (outcome, predictor))
    slope = x @ y / (x @ x)
    residuals = y - slope * x
    scores = x * residuals
    lags = int(4 * (count / 100) ** (2 / 9)) if lags is None else lags
    variance = scores @ scores + 2 * sum(
        (1 - lag / (lags + 1)) * (scores[lag:] @ scores[:-lag]) for lag in range(1, lags + 1)
    )
    adjusted = 1 - residuals @ residuals / (y @ y) * (count - 1) / (count - 2)
    return slope, np.sqrt(variance) / (x @ x), adjusted, count


def predictive_regressions(table: pd.DataFrame, sharpe_ratio: pd.Series, options: ResolvedOptions) -> pd.DataFrame:
    period = "M" if options.frequency == "monthly" else "Q"
    returns = table[options.returns].groupby(table.index.to_period(period)).sum(min_count=1)
    origins, leads = sharpe_ratio.index.to_period(period), range(1, options.return_leads + 1)
    values = np.empty((len(options.returns), len(leads), 5))
    reach = np.full(values.shape, np.nan)
    for row, name in enumerate(options.returns):
        for column, lead in enumerate(leads):
            outcome = returns[name].reindex(origins + lead).to_numpy()
            slope, error, adjusted, count = newey_west(outcome, sharpe_ratio.to_numpy(), options.newey_west_lags)
            values[row, column] = slope, error, slope / error, adjusted, count
            reach[row, column, 0] = normal_half_width(options.band) * error
    measures = ["slope", "standard_error", "t_statistic", "adjusted_r_squared", "observations"]
    return tidy(values, values - reach, values + reach, series=options.returns, lead=leads, measure=measures)
