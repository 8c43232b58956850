import json
import os
import socket
import subprocess
import threading
import urllib.error
import urllib.request
import uuid

import pytest
import sqlalchemy as sa
import uvicorn
from app import create_app
from storage import HERE, Store

ROADMAP, NOTES, HANDBOOK, SALARIES = 1, 2, 3, 4


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/documents.db"
        return
    if "POLYPERM_POSTGRES_URL" not in os.environ and os.environ.get("CI") != "true":
        pytest.skip("needs POLYPERM_POSTGRES_URL")
    server = sa.make_url(os.environ["POLYPERM_POSTGRES_URL"]).set(drivername="postgresql+psycopg")
    schema = f"documents_{uuid.uuid4().hex}"
    engine = sa.create_engine(server, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {schema}")
        yield server.update_query_dict({"options": f"-csearch_path={schema}"}).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP SCHEMA {schema} CASCADE")
    engine.dispose()


class Client:
    def __init__(self, address):
        self.address = address

    def call(self, user, method, path, body=None):
        """Returns the answer, or the status if it has none."""
        headers = {"X-User": user, "Content-Type": "application/json"}
        request = urllib.request.Request(
            self.address + path, body and json.dumps(body).encode(), headers, method=method
        )
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
                return json.loads(response.read() or str(response.status))
        except urllib.error.HTTPError as error:
            return error.code

    def titles(self, user, tenant="acme"):
        return [item["title"] for item in self.call(user, "GET", f"/tenants/{tenant}/documents")["items"]]


@pytest.fixture
def client(database_url):
    store = Store(database_url)
    server = uvicorn.Server(uvicorn.Config(create_app(store), log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield Client(f"http://127.0.0.1:{listener.getsockname()[1]}")
        server.should_exit = True
        thread.join()
    store.close()


def test_lists(client):
    assert client.titles("ana") == ["Handbook", "Intern diary", "Launch notes", "Roadmap", "Salaries"]
    assert client.titles("ben") == client.titles("dee") == ["Launch notes", "Roadmap"]
    assert client.titles("cy") == ["Intern diary"]
    assert client.titles("ben", "globex") == ["Merger"]
    assert client.titles("ana", "globex") == client.titles("@owner") == client.titles("role:admin") == []
    page = client.call("ana", "GET", "/tenants/acme/documents?offset=2&limit=2")
    assert (page["total"], [item["id"] for item in page["items"]]) == (5, [NOTES, ROADMAP])


def test_readers(client):
    assert client.call("ben", "GET", f"/documents/{NOTES}/readers") == ["user:ana", "user:ben", "user:dee"]
    assert client.call("ana", "GET", f"/documents/{SALARIES}/readers") == ["user:ana"]
    assert client.call("cy", "GET", "/documents/5/readers") == ["user:ana", "user:cy"]
    assert client.call("ben", "GET", f"/documents/{ROADMAP}/readers") == 403
    assert client.call("ben", "GET", f"/documents/{SALARIES}/readers") == 404


def test_shares_expire_and_denies_win(client, database_url):
    def add(number, **rule):
        return client.call("ana", "POST", f"/documents/{number}/rules", rule)

    assert add(HANDBOOK, user="eve", until="2999-01-01T00:00:00+02:00") == 204
    assert add(SALARIES, user="eve", until="2020-01-01T00:00:00Z") == 204
    assert add(SALARIES, user="eve", until="0999-01-01T00:00:00Z") == 422
    assert add(HANDBOOK, user="cy") == add(NOTES, user="ben", effect="deny") == 204
    assert [client.titles(user) for user in ("eve", "cy", "ben")] == [["Handbook"], ["Intern diary"], ["Roadmap"]]
    assert client.call("ana", "DELETE", f"/documents/{HANDBOOK}/shares/eve") == 204
    assert client.titles("eve") == []
    restarted = Store(database_url)
    assert not restarted.enforcer.enforce("user:ben", "acme", f"document:{NOTES}", "read", "user:ben")
    assert restarted.enforcer.enforce("user:dee", "acme", f"document:{NOTES}", "read", "user:ben")
    restarted.close()


def test_another_worker_follows(client, database_url):
    worker = Store(database_url)
    assert client.call("ana", "POST", f"/documents/{HANDBOOK}/rules", {"user": "eve"}) == 204
    with worker.engine.connect() as connection:
        latest = "SELECT revision, actor FROM casbin_rule_journal ORDER BY revision DESC"
        revision, actor = connection.exec_driver_sql(latest).first()
    worker.enforcer.wait_for(revision, timeout=60)
    assert actor == "user:ana"
    assert worker.enforcer.enforce("user:eve", "acme", f"document:{HANDBOOK}", "read", "user:ana")
    worker.close()


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_the_page_hides_buttons(client):
    assert "user:ana" not in json.dumps(client.call("ben", "GET", "/tenants/acme/condition"))
    assert client.call("ben", "PUT", f"/documents/{ROADMAP}/title", {"title": "Mine"}) == 403
    assert client.call("ben", "PUT", f"/documents/{NOTES}/title", {"title": "<b>Notes"}) == 204
    shown = subprocess.run(["node", HERE / "browse.mjs", client.address, "ben"], stdout=subprocess.PIPE, check=True)
    if not shown.stdout:
        pytest.skip("needs Chromium")
    assert json.loads(shown.stdout) == ["<b>Notes Rename Share Readers", "Roadmap"]
