"""What spreads and yields did to a book of positions, and what they could do. It estimates nothing.

A fit, from the table to the result:

- inputs: `roles` ties each position to a series by `matching` names, `resolve` checks them, and `data` makes the
  series.
- maths: `book` sums the positions into exposures, and `history` holds the series' changes and volatilities.
  `simulation` turns those into scenarios and forecasts. `shocks` completes a typed scenario.
- inference: `backtest` judges the forecasts, and `assessment` holds both for each horizon.
- reporting: `finding` and `verdict` make the words, and `queries` prices typed shocks. `update` makes the tables.
"""

from estimation.model import DefaultRule, Model
from estimation.models.portfolio_risk import cost, description, fit, simulate, update
from estimation.models.portfolio_risk.inference.backtest import fewest_breaches_in_zone
from estimation.models.portfolio_risk.inputs import data, resolve, roles
from estimation.models.portfolio_risk.options import PortfolioOptions
from estimation.models.portfolio_risk.reporting import queries

MODEL = Model(
    name="portfolio-risk",
    title="Portfolio risk",
    question="What did the market do to my positions, what could it do, and which of them carry the risk?",
    expects="Spreads or yields, and a list of positions that follow them, each with a PV01 or a value and duration.",
    options=PortfolioOptions,
    outputs=description.OUTPUTS,
    readings=description.readings,
    propose=roles.propose,
    resolve=resolve.resolve,
    columns=data.columns,
    cost=cost.cost,
    fit=fit.fit,
    update=update.update,
    latest=update.latest,
    sample=simulate.sample,
    sample_options={"positions": simulate.POSITIONS},
    queries=queries.QUERIES,
    labels=description.LABELS,
    watched=data.watched,
    estimates=False,
    holds_positions=True,
    rules=lambda options: (DefaultRule("breaches", "above", fewest_breaches_in_zone(options.confidence)[0] - 1),),
)
