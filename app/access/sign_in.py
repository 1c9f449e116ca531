"""Signing in and out. These are plain pages, since the dashboard itself lies behind the gate."""

import re
from typing import Annotated

import jinja2
from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.access.gate import COOKIE, address_of, service_of
from worker.access import credentials
from worker.errors import Throttled, Unauthenticated

router = APIRouter(include_in_schema=False)
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("app.access"), autoescape=True)


def _own_page(target: str) -> str:
    """Browsers read //host, /\\host and the like as other sites."""
    return target if re.fullmatch(r"/(?![/\\])[^\\\x00-\x20]*", target) else "/"


def _form(request: Request, target: str, name: str = "", error: str = "", status: int = 200) -> HTMLResponse:
    no_accounts = not credentials.accounts_exist(request.app.state.service)
    page = _TEMPLATES.get_template("sign_in.html").render(
        target=target, name=name, error=error, no_accounts=no_accounts
    )
    return HTMLResponse(page, status)


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "/") -> HTMLResponse:
    return _form(request, _own_page(next))


@router.post("/sign-in")
def sign_in(
    request: Request,
    name: Annotated[str, Form()] = "",
    password: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    service = request.app.state.service
    try:
        secret = credentials.sign_in(service, name, password, address_of(request.scope))
    except (Unauthenticated, Throttled) as error:
        return _form(request, _own_page(next), name, str(error), error.status)
    response = RedirectResponse(_own_page(next), 303)
    https = request.url.scheme == "https" or (service.settings.public_url or "").startswith("https:")
    life = int(service.settings.sign_in_hours * 3600)
    response.set_cookie(COOKIE, secret, max_age=life, httponly=True, samesite="lax", secure=https)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    credentials.sign_out(service_of(request.scope), request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
