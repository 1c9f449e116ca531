"""Bond diversification by maturity, from a two-country affine model with regimes (Ahn, Chib and Kang 2012).

A fit, from the table to the result:

- inputs: `roles` proposes each country's columns, `resolve` checks them, and `data` makes the arrays.
- maths: `parameters` unpacks a vector, `pricing` prices the bonds, and `system` states the model as linear equations.
  `likelihood` filters them and `smoother` differentiates that. `particles` integrates out the regimes, whose law is in
  `transitions`. `curves` and `returns` give yields and correlations.
- inference: `priors` and `posterior` make the `target`. `search` looks for its highest mode, by `annealing` from
  `starts`, and `rival_modes` checks the runners-up. A sweep of `mcmc` draws the `regimes`, takes a `ridge` step, and
  moves all parameters by `hamiltonian` or `tailored`. `sampler` runs the chains, under the `labelling` of regimes and
  the `names` of quantities. `paths` then draws the factors, and `comparison` ranks the variants.
- reporting: `outputs` and `forecast` make the tables, and `verdict` judges them. `one_step` serves the checks of new
  data, and `cases` the pricing of a book.
"""

from estimation.model import Model
from estimation.models.cross_country import cost, description, fit, simulate, update
from estimation.models.cross_country.inputs import data, resolve, roles
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.reporting import cases

MODEL = Model(
    name="cross-country",
    title="Cross-country diversification",
    question="At which maturities do another country's bonds hedge yours, and when?",
    expects="Two countries' quarterly or monthly yields (us_3m, us_10y), real GDP and prices, and an exchange rate.",
    options=CrossCountryOptions,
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
    quick_options={"starts": 1, "search_rounds": 0, "warmup": 40, "draws": 80, "chains": 4, "compare_variants": False},
    demo_options={"starts": 4, "search_patience": 1, "warmup": 300, "compare_variants": False},
    labels=description.LABELS,
    watched=data.watched,
    leading=data.leading,
    essentials=data.essentials,
    rules=description.rules,
    cases=cases.cases,
)
