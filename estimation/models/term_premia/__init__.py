"""Term premia from a Gaussian affine model with unspanned macro variables (Guimaraes and Zinna 2013).

A fit, from the table to the result:

- inputs: `roles` proposes the yields and macro series, and `resolve` checks them. `data` makes the factors, after `par`
  has turned any par yields into zero-coupon ones.
- maths: `affine` states the model and splits a yield. `pricing` measures the misfit of the curve, and `likelihood`
  finds its maximum. `filtering` fills incomplete rows.
- inference: `var` holds the conjugate real-world VAR. A `sweep` draws the risk-neutral block, the drift, the error
  variance, the shocks' covariance and the VAR. `sampler` starts the chains about the maximum.
- reporting: `outputs`, `responses`, `forecast` and `assessment` make the tables. `queries` and `cases` answer later
  questions.
"""

from estimation.model import DefaultRule, Model
from estimation.models.term_premia import cost, description, fit, simulate, update
from estimation.models.term_premia.inputs import data, resolve, roles
from estimation.models.term_premia.options import TermPremiaOptions
from estimation.models.term_premia.reporting import cases, queries

MODEL = Model(
    name="term-premia",
    title="Term premia",
    question="How much of a yield is expected short rates, how much is risk premium, and how do shocks move each?",
    expects="Monthly or quarterly yields at four or more maturities (y_10y, 3 Mo, SVENY05), and any macro series.",
    options=TermPremiaOptions,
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
    quick_options={"warmup": 150, "draws": 200, "kept_paths": 80},
    demo_options={"draws": 1500, "kept_paths": 300},
    queries=queries.QUERIES,
    labels=description.LABELS,
    watched=data.watched,
    leading=data.leading,
    essentials=lambda options: {"the yield curve": options.yields},
    suits=lambda _, options: data.grid_of(options).years[-1] >= 3,  # a money-market curve has no term to speak of
    # The premium has moved by half a point within a quarter, as in the summer of 2013.
    rules=lambda options: (
        DefaultRule("term_premium", "changed_by", 0.5, 3 if options.frequency == "monthly" else 1, clears_at=0.25),
    ),
    cases=cases.cases,
)
