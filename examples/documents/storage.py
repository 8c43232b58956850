"""The documents' table, and the rules beside it in the same database."""

from pathlib import Path

import sqlalchemy as sa
from sqlalchemy import orm

import polyperm
from polyperm.sql import SQLAdapter

HERE = Path(__file__).parent


class Base(orm.DeclarativeBase):
    pass


class Document(Base):
    __tablename__ = "documents"
    __table_args__ = (
        sa.Index("documents_by_title", "tenant", "title", "id"),
        sa.Index("documents_by_node", "tenant", "node", "owner"),
        sa.Index("documents_by_owner", "tenant", "owner", "node"),
    )

    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    tenant: orm.Mapped[str]
    title: orm.Mapped[str]
    owner: orm.Mapped[str]
    folder: orm.Mapped[str]
    node: orm.Mapped[str]
    """Its name in the policy: its folder's, until it gets a rule of its own. That keeps conditions short."""


class Store:
    def __init__(self, url: str) -> None:
        self.engine = sa.create_engine(url)
        Base.metadata.create_all(self.engine)
        self.enforcer = polyperm.Enforcer(str(HERE / "model.conf"), SQLAdapter(self.engine, journal=True))
        self.enforcer.follow()

    def session(self) -> orm.Session:
        return orm.Session(self.engine, expire_on_commit=False)

    def add_rule(self, user: str, document: Document, subject: str, action: str, until: str, effect: str) -> None:
        """Gives a document a rule of its own, in the transaction that gives it a name of its own."""
        node = f"document:{document.id}"
        with self.session() as session, session.begin(), self.enforcer.within(session, actor=user) as change:
            change.add_named_grouping_policy("g2", node, document.folder)
            change.add_policy(subject, document.tenant, node, action, until, effect)
            session.get_one(Document, document.id).node = node
        self.enforcer.wait_for(change.revision)

    def remove_shares(self, user: str, document: Document, subject: str) -> None:
        shares = subject, document.tenant, f"document:{document.id}", "", "", "allow"
        self.enforcer.by(user).remove_filtered_policy(0, *shares)

    def close(self) -> None:
        self.enforcer.stop_following()
        self.engine.dispose()
