"""What routes ask for. `Viewer`, `Analyst` and `Admin` give the service as the caller sees it, or refuse."""

from typing import Annotated, Any

from fastapi import Depends, Path, Request
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from app.access.gate import service_of
from service.installation import Role, Service
from service.views import LARGEST_INTEGER


class _Bearer(HTTPBearer):
    """Only documents the scheme: the gate has already checked the token."""

    async def __call__(self, request: HTTPConnection) -> None:
        return None


_DOCUMENTED = Depends(_Bearer(scheme_name="token", description="Needed once an account exists."))


def _needs(role: Role) -> Any:
    async def checked(request: Request, _: None = _DOCUMENTED) -> Service:
        service = service_of(request.scope)
        service.require(role)
        return service

    return Depends(checked)


Viewer = Annotated[Service, _needs("viewer")]
Analyst = Annotated[Service, _needs("analyst")]
Admin = Annotated[Service, _needs("admin")]
PathId = Annotated[int, Path(ge=1, le=LARGEST_INTEGER)]
