"""The two questions of a list page: what may this user see, and who can see this?"""

import sqlalchemy as sa
from storage import Document, Store

from polyperm import UNKNOWN
from polyperm.sqlalchemy import allowed


def readable(store: Store, user: str, tenant: str, offset: int, limit: int) -> tuple[list[Document], int]:
    """Returns a page of the documents that a user may read, by title, and how many there are in all."""
    condition = store.enforcer.where(user, tenant, UNKNOWN, "read", UNKNOWN)
    visible = (Document.tenant == tenant, allowed(condition, {"r.obj": Document.node, "r.owner": Document.owner}))
    page = sa.select(Document).where(*visible).order_by(Document.title, Document.id).offset(offset).limit(limit)
    with store.session() as session:
        total = session.execute(sa.select(sa.func.count()).where(*visible)).scalar_one()
        return list(session.scalars(page)), total


def readers(store: Store, document: Document) -> list[str]:
    names = store.enforcer.list_allowed(UNKNOWN, document.tenant, document.node, "read", document.owner).values
    return [name for name in names if name.startswith("user:")]
