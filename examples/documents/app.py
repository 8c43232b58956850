"""A document service. The header X-User stands in for signing in."""

import datetime
import os
from typing import Annotated, Any, Literal

import queries
import sample
from fastapi import Depends, FastAPI, Header, HTTPException, Query
from fastapi.responses import FileResponse, Response
from pydantic import AwareDatetime, BaseModel, Field
from storage import HERE, Document, Store

from polyperm import UNKNOWN

EVALUATOR = HERE / "../../bindings/js/dist/conditions.mjs"
EARLIEST = datetime.datetime(2000, 1, 1, tzinfo=datetime.timezone.utc)
LATEST = EARLIEST.replace(year=9999)


def signed_in(x_user: Annotated[str, Header()]) -> str:
    """The prefix keeps a user from being taken for a role, or for @owner."""
    return f"user:{x_user}"


User = Annotated[str, Depends(signed_in)]


class Rule(BaseModel):
    user: str = Field(pattern=r"^[\w.@-]{1,64}$")
    action: Literal["read", "edit"] = "read"
    effect: Literal["allow", "deny"] = "allow"
    # An end that timeMatch could not read would fail every request that reaches the rule.
    until: AwareDatetime | None = Field(None, gt=EARLIEST, lt=LATEST)


class Title(BaseModel):
    title: str = Field(pattern=r"^[^\x00]{1,200}$")


def permitted(store: Store, user: str, action: str, number: int) -> Document:
    """Returns a document if the user may act on it. One that they may not read seems not to exist."""
    with store.session() as session:
        document = session.get(Document, number) if 0 < number < 2**31 else None
    if document is None:
        raise HTTPException(404)
    for needed, status in (("read", 404), (action, 403)):
        if not store.enforcer.enforce(user, document.tenant, document.node, needed, document.owner):
            raise HTTPException(status)
    return document


def create_app(store: Store | None = None) -> FastAPI:
    store = store or Store(os.environ.get("DATABASE_URL", "sqlite:///documents.db"))
    sample.fill_if_empty(store)
    app = FastAPI()

    @app.get("/tenants/{tenant}/documents")
    def list_documents(
        user: User,
        tenant: str,
        offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
        limit: Annotated[int, Query(ge=1, le=100)] = 20,
    ) -> dict[str, Any]:
        page, total = queries.readable(store, user, tenant, offset, limit)
        return {
            "total": total,
            "items": [{"id": d.id, "title": d.title, "node": d.node, "owner": d.owner} for d in page],
        }

    @app.get("/tenants/{tenant}/condition")
    def condition(user: User, tenant: str) -> Response:
        form = store.enforcer.where(user, tenant, UNKNOWN, UNKNOWN, UNKNOWN).to_json()
        return Response(form, media_type="application/json", headers={"Cache-Control": "no-store"})

    @app.get("/documents/{number}/readers")
    def readers(user: User, number: int) -> list[str]:
        return queries.readers(store, permitted(store, user, "share", number))

    @app.put("/documents/{number}/title", status_code=204)
    def rename(user: User, number: int, body: Title) -> None:
        document = permitted(store, user, "edit", number)
        with store.session() as session, session.begin():
            session.get_one(Document, document.id).title = body.title

    @app.post("/documents/{number}/rules", status_code=204)
    def add_rule(user: User, number: int, rule: Rule) -> None:
        until = f"{rule.until.astimezone(datetime.timezone.utc):%Y-%m-%d %H:%M:%S}" if rule.until else "_"
        document = permitted(store, user, "share", number)
        store.add_rule(user, document, f"user:{rule.user}", rule.action, until, rule.effect)

    @app.delete("/documents/{number}/shares/{name}", status_code=204)
    def unshare(user: User, number: int, name: str) -> None:
        store.remove_shares(user, permitted(store, user, "share", number), f"user:{name}")

    @app.get("/{name:path}", include_in_schema=False)
    def file(name: str) -> FileResponse:
        files = {"": HERE / "index.html", "page.mjs": HERE / "page.mjs", "conditions.mjs": EVALUATOR}
        if name not in files:
            raise HTTPException(404)
        return FileResponse(files[name])

    return app
