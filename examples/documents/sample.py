"""What an empty database starts with."""

import sqlalchemy as sa
from storage import HERE, Document, Store

import polyperm

DOCUMENTS = [
    ("acme", "Roadmap", "user:ana", "folder:acme/plans"),
    ("acme", "Launch notes", "user:ben", "folder:acme/plans"),
    ("acme", "Handbook", "user:ana", "folder:acme/hr"),
    ("acme", "Salaries", "user:cy", "folder:acme/hr/pay"),
    ("acme", "Intern diary", "user:cy", "folder:acme"),
    ("globex", "Merger", "user:ben", "folder:globex"),
]


def fill_if_empty(store: Store) -> None:
    with store.session() as session:
        if session.scalar(sa.select(Document.id).limit(1)) is not None:
            return
        first = polyperm.Enforcer(str(HERE / "model.conf"), str(HERE / "policy.csv"))
    store.enforcer.add_policies(first.get_policy())
    for kind in ("g", "g2"):
        store.enforcer.add_named_grouping_policies(kind, first.get_named_grouping_policy(kind))
    with store.session() as session, session.begin():
        for tenant, title, owner, folder in DOCUMENTS:
            session.add(Document(tenant=tenant, title=title, owner=owner, folder=folder, node=folder))
