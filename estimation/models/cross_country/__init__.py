"""Bond diversification by maturity, from a two-country affine model with regimes (Ahn, Chib and Kang, 2012)."""

from estimation.model import DefaultRule, Model
from estimation.models.cross_country import cases, cost, data, description, fit, roles, simulate, update
from estimation.models.cross_country.options import CrossCountryOptions

MODEL = Model(
    name="cross-country",
    title="Cross-country diversification",
    question="At which maturities do another country's bonds hedge yours, and when?",
    expects="Two countries' quarterly or monthly yields (us_3m, us_10y), real GDP and prices, and an exchange rate.",
    options=CrossCountryOptions,
    outputs=description.OUTPUTS,
    readings=description.readings,
    propose=roles.propose,
    resolve=roles.resolve,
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
    rules=lambda options: (DefaultRule(description.readings(options)[0].name, "changed_by", 0.2, clears_at=0.1),),
    cases=cases.cases,
)
