"""Everything under /api/v1."""

from fastapi import APIRouter

from app.api import (
    accounts,
    alerts,
    archives,
    briefings,
    datasets,
    models,
    monitors,
    portfolios,
    results,
    runs,
    sources,
)
from app.api.problems import PROBLEM_RESPONSES

api = APIRouter(prefix="/api/v1", responses=PROBLEM_RESPONSES)
api.include_router(datasets.router)
api.include_router(sources.router)
api.include_router(models.router)
api.include_router(runs.router)
api.include_router(results.router)
api.include_router(briefings.router)
api.include_router(monitors.router)
api.include_router(portfolios.router)
api.include_router(archives.router)
api.include_router(alerts.router)
api.include_router(accounts.router)
