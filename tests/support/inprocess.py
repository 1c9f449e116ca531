from starlette.testclient import TestClient

from app.server import create_app
from tests.support.product import Api


def api_of(service, base_url="http://127.0.0.1", **headers):
    """The web application in the test's own process."""
    return Api(TestClient(create_app(service), base_url=base_url, headers=headers, follow_redirects=False))
