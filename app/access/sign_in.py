"""Signing in and out. These are plain pages, since the dashboard itself lies behind the gate."""

import re
from typing import Annotated
from urllib.parse import quote, unquote

import jinja2
from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.access.gate import COOKIE, address_of, service_of
from service.access import credentials, openid
from service.access.single_sign_on import complete_sign_in
from service.errors import Refusal

router = APIRouter(include_in_schema=False)
_CHALLENGE_COOKIE, _CHALLENGE_SECONDS = "spreadwatch_sign_on", 900
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("app.access"), autoescape=True)


def _own_page(target: str) -> str:
    """Browsers read //host, /\\host and the like as other sites."""
    return target if re.fullmatch(r"/(?![/\\])[^\\\x00-\x20]*", target) else "/"


def _form(request: Request, target: str, name: str = "", error: str = "", status: int = 200) -> HTMLResponse:
    service = request.app.state.service
    page = _TEMPLATES.get_template("sign_in.html").render(
        target=target,
        name=name,
        error=error,
        no_accounts=not service.settings.oidc_issuer and not credentials.accounts_exist(service),
        settings=service.settings,
    )
    return HTMLResponse(page, status)


def _set_cookie(request: Request, response: Response, name: str, value: str, seconds: float) -> Response:
    settings = request.app.state.service.settings
    https = request.url.scheme == "https" or (settings.public_url or "").startswith("https:")
    path = settings.root_path or "/"
    response.set_cookie(name, value, max_age=int(seconds), path=path, httponly=True, samesite="lax", secure=https)
    return response


def _signed_in(request: Request, secret: str, target: str) -> Response:
    seconds = request.app.state.service.settings.sign_in_hours * 3600
    return _set_cookie(request, RedirectResponse(_own_page(target), 303), COOKIE, secret, seconds)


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
    try:
        secret = credentials.sign_in(request.app.state.service, name, password, address_of(request.scope))
    except Refusal as error:
        return _form(request, _own_page(next), name, str(error), error.status)
    return _signed_in(request, secret, next)


@router.get("/sign-in/provider")
def leave_for_provider(request: Request, next: str = "/") -> Response:
    settings, challenge = request.app.state.service.settings, openid.Challenge.new()
    if not settings.oidc_issuer:
        return RedirectResponse("/sign-in", 303)
    try:
        response = RedirectResponse(openid.authorization_url(settings, challenge), 303)
    except Refusal as error:
        return _form(request, _own_page(next), error=str(error), status=error.status)
    kept = ".".join([*challenge, quote(_own_page(next)[:2000], safe="")])
    return _set_cookie(request, response, _CHALLENGE_COOKIE, kept, _CHALLENGE_SECONDS)


@router.get(openid.CALLBACK)
def return_from_provider(request: Request) -> Response:
    service, kept = request.app.state.service, request.cookies.get(_CHALLENGE_COOKIE, "").split(".", 3)
    if not service.settings.oidc_issuer:
        return RedirectResponse("/sign-in", 303)
    challenge, target = (openid.Challenge(*kept[:3]), unquote(kept[3])) if len(kept) == 4 else (None, "/")
    try:
        secret = complete_sign_in(service, challenge, request.query_params, address_of(request.scope))
        response = _signed_in(request, secret, target)
    except Refusal as error:
        response = _form(request, _own_page(target), error=str(error), status=error.status)
    return _set_cookie(request, response, _CHALLENGE_COOKIE, "", 0)


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    credentials.sign_out(service_of(request.scope), request.cookies.get(COOKIE, ""))
    return _set_cookie(request, RedirectResponse("/sign-in", 303), COOKIE, "", 0)
