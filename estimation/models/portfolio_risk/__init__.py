"""What spreads and yields did to a book of positions, and what they could do. It estimates nothing.

`options` describes a position; `resolve` ties each to a series, with `matching`. `book` sums them into exposures, and
`history` holds the series' changes and volatilities. `simulation` turns those into scenarios and forecasts, which
`backtest` judges. `update` makes the outputs and readings, `finding` and `verdict` the words, and `scenario` prices
typed shocks.
"""

from estimation.model import DefaultRule, Model
from estimation.models.portfolio_risk import description, fit, history, resolve, scenario, simulate, update
from estimation.models.portfolio_risk.backtest import fewest_breaches_in_zone
from estimation.models.portfolio_risk.options import PortfolioOptions

MODEL = Model(
    name="portfolio-risk",
    title="Portfolio risk",
    question="What did the market do to my positions, what could it do, and which of them carry the risk?",
    expects="Spreads or yields, and a list of positions that follow them, each with a PV01 or a value and duration.",
    options=PortfolioOptions,
    outputs=description.OUTPUTS,
    readings=description.readings,
    propose=resolve.propose,
    resolve=resolve.resolve,
    columns=history.columns,
    cost=fit.cost,
    fit=fit.fit,
    update=update.update,
    latest=update.latest,
    sample=simulate.sample,
    sample_options={"positions": simulate.POSITIONS},
    queries=scenario.QUERIES,
    labels=description.LABELS,
    watched=history.watched,
    estimates=False,
    holds_positions=True,
    rules=lambda options: (DefaultRule("breaches", "above", fewest_breaches_in_zone(options.confidence)[0] - 1),),
)
