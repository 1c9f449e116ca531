"""What the filter says of each date, at given parameters."""

from typing import NamedTuple

import numpy as np

from estimation.errors import InputError
from estimation.models.sovereign_regimes.maths.kim_filter import Tape, log_likelihood, new_tape
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters
from estimation.models.sovereign_regimes.simulate import stationary, transition
from estimation.scrutiny.surprise import normal_rank


class FactorMoments(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray


def _mixed(probability: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> FactorMoments:
    """Over the pairs of regimes, which are the last two axes."""
    weight = probability[:, None]
    centre = (weight * mean).sum(axis=(-2, -1))
    return FactorMoments(centre, (weight * (variance + (mean - centre[..., None, None]) ** 2)).sum(axis=(-2, -1)))


class FilteredPaths:
    """Arrays are (date, series or factor), and filtered unless named otherwise."""

    def __init__(self, parameters: RegimeParameters, spreads: np.ndarray) -> None:
        tape = new_tape(*spreads.shape)
        self.parameters, self.spreads = parameters, spreads
        self.log_likelihood = log_likelihood(parameters.vector(), np.array(spreads, order="C"), tape)
        if not np.isfinite(self.log_likelihood):
            raise InputError(
                f"The filter breaks down on these spreads, which reach {np.nanmax(np.abs(spreads)):.3g} percentage "
                "points. Check the unit, and look for a misprint."
            )
        self._tape = Tape._make(part[:-1] for part in tape)
        self._pairs = self._tape.probability[:, 0]
        self.crisis = np.clip(self._pairs[:, :, 1].sum(axis=1), 0, 1)
        # By last regime: the factors' mean and covariance, and the variance of their next shocks.
        self.final = tuple(np.moveaxis(part[-1, ..., 0], -1, 0) for part in tape[:3])
        self._next_variance = tape.shock_variance[1:, ..., 0]  # (date, factor, regime)

    @classmethod
    def if_finite(cls, parameters: RegimeParameters, spreads: np.ndarray) -> "FilteredPaths | None":
        try:
            return cls(parameters, spreads)
        except InputError:
            return None

    def smoothed_crisis(self) -> np.ndarray:
        """P(crisis at t | all the data), shaped (date,).

        Going back, P(s[t-1] | all) = sum over j of P(s[t-1] | s[t] = j, data to t) P(s[t] = j | all).
        """
        previous_is_crisis = self._tape.probability[:, 1, 1]
        smoothed = self.crisis.copy()
        for date in range(len(smoothed) - 1, 0, -1):
            after_calm, after_crisis = previous_is_crisis[date]
            smoothed[date - 1] = after_calm + smoothed[date] * (after_crisis - after_calm)
        return np.clip(smoothed, 0, 1)

    def _factors_by_pair(self) -> FactorMoments:
        return FactorMoments(
            self._tape.filtered_mean, np.maximum(np.einsum("tkkij->tkij", self._tape.filtered_covariance), 0)
        )

    def factors(self) -> FactorMoments:
        return _mixed(self._pairs, *self._factors_by_pair())

    def shock_variance(self) -> np.ndarray:
        return np.einsum("tij,tkij->tk", self._pairs, self._tape.shock_variance)

    def _loaded(self, common: bool) -> tuple[np.ndarray, slice]:
        """Loadings shaped (series, 1, current regime), and the factors that they multiply."""
        loading = self.parameters.common_loading if common else self.parameters.own_loading
        return loading.T[:, None], slice(-1, None) if common else slice(-1)

    def premium(self, common: bool) -> FactorMoments:
        """Mean and variance (date, series) of the common premium, or of the own premium.

        They are common_loading[s] f[common] and intercept[s] + own_loading[s] f[own], mixed over the pairs of regimes.
        """
        loading, chosen = self._loaded(common)
        mean, variance = (part[:, chosen] for part in self._factors_by_pair())
        intercept = 0.0 if common else self.parameters.intercept.T[:, None]
        return _mixed(self._pairs, intercept + loading * mean, loading**2 * variance)

    def premium_variance(self, common: bool) -> np.ndarray:
        """The variance (date, series) of a premium's shock: loading[s]^2 h, averaged over the pairs of regimes."""
        loading, chosen = self._loaded(common)
        return np.einsum("tij,tnij->tn", self._pairs, loading**2 * self._tape.shock_variance[:, chosen])

    def volatility(self) -> np.ndarray:
        """The standard deviation of each spread's next shock if the regime lasts.

        Its square is the sum over regimes s of P(s) (own[s]^2 h[own] + common[s]^2 h[common]), plus the noise's.
        """
        own, common = self._next_variance[:, :-1], self._next_variance[:, -1:]
        by_regime = self.parameters.own_loading.T**2 * own + self.parameters.common_loading.T**2 * common
        return np.sqrt(np.einsum("tij,tnj->tn", self._pairs, by_regime) + self.parameters.noise_variance)

    def _chances_beforehand(self) -> np.ndarray:
        """(date, 1, previous regime, regime), from the data up to the date before."""
        before = np.vstack([stationary(self.parameters), self._pairs[:-1].sum(axis=1)])
        return (before[:, :, None] * transition(self.parameters))[:, None]

    def expected(self) -> np.ndarray:
        """The mean of each spread's one-step forecast. NaN where a spread is missing."""
        return self.spreads - (self._chances_beforehand() * self._tape.measurement[:, 0]).sum(axis=(-2, -1))

    def standardised_errors(self) -> np.ndarray:
        """Each spread's rank in its one-step forecast, as a normal quantile. NaN where a spread is missing.

        Dividing by the forecast's standard deviation would not do: a slight chance of a change of regime dominates it.
        """
        error, own, shared = np.moveaxis(self._tape.measurement, 1, 0)
        cross = self._tape.cross
        variance = own * np.einsum("tnnij->tnij", cross[:, :, :-1]) + shared * cross[:, :, -1]
        noise = self.parameters.noise_variance[:, None, None]
        missing = np.isnan(self.spreads)[..., None, None]
        scores = error / np.sqrt(np.where(missing, 1.0, variance + noise))
        with np.errstate(divide="ignore"):
            quantile = normal_rank(scores, np.log(self._chances_beforehand()), axis=(-2, -1))
        return np.where(np.isnan(self.spreads), np.nan, quantile)
