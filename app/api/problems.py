"""Errors in one shape: RFC 9457."""

import http
import json
import logging
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy.exc import IntegrityError
from starlette.exceptions import HTTPException

from db.database import UNAVAILABLE
from service.errors import USER_ERRORS

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
DATABASE_DOWN = "The database cannot be reached. Try again in a moment."


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    option: str | None = Field(None, description="The field or option at fault.")
    choices: list[str] | None = Field(None, description="Values of `option` that would settle it.")


PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "Refused", "content": {MEDIA_TYPE: {"schema": ProblemDetails.model_json_schema()}}}
}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any) -> Response:
    body = {"type": "about:blank", "title": http.HTTPStatus(status).phrase, "status": status, "detail": detail}
    body |= {name: value for name, value in more.items() if value}
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def _refused(_: Request, error: Any) -> Response:
    choices = [str(choice) for choice in getattr(error, "choices", None) or ()]
    return problem(getattr(error, "status", 422), str(error), option=error.option, choices=choices)


def _malformed(_: Request, error: Any) -> Response:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return problem(422, f"The body is not JSON: {first['ctx']['error']}. Correct it.")
    field = ".".join(map(str, first["loc"][1:] or first["loc"]))
    return problem(422, f"'{field}': {first['msg']}. See /api/v1/docs for what is expected.", option=field)


def _unrouted(_: Request, error: Any) -> Response:
    return problem(error.status_code, f"{error.detail}. See /api/v1/docs for the routes.", error.headers)


def _raced(_: Request, error: Exception) -> Response:
    log.warning("a change was refused by the database: %s", error)
    return problem(409, "Something that this depends on is in use, or was changed meanwhile. Reload and try again.")


def _unavailable(_: Request, error: Exception) -> Response:
    log.warning("the database is unavailable: %s", error)
    return problem(503, DATABASE_DOWN, {"Retry-After": "5"})


def _fault(_: Request, error: Exception) -> Response:
    return problem(500, "Spreadwatch met a fault of its own. The server's log has the details to report.")


def answer_with_problems(app: FastAPI) -> None:
    for kind in USER_ERRORS:
        app.add_exception_handler(kind, _refused)
    for outage in UNAVAILABLE:
        app.add_exception_handler(outage, _unavailable)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(HTTPException, _unrouted)
    app.add_exception_handler(IntegrityError, _raced)
    app.add_exception_handler(Exception, _fault)
