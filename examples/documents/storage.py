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
        self.enforcer = polyperm.Enforcer(str(HERE / "model.conf"), SQLAdapter(self.engine))

    def session(self) -> orm.Session:
        return orm.Session(self.engine, expire_on_commit=False)

    def add_rule(self, document: Document, subject: str, action: str, until: str, effect: str) -> None:
        """Gives a document a rule of its own. No step allows anything that the rule does not."""
        node = f"document:{document.id}"
        self.enforcer.add_named_grouping_policy("g2", node, document.folder)
        with self.engine.begin() as connection:
            connection.execute(sa.update(Document).where(Document.id == document.id).values(node=node))
        self.enforcer.add_policy(subject, document.tenant, node, action, until, effect)

    def remove_shares(self, document: Document, subject: str) -> None:
        self.enforcer.remove_filtered_policy(0, subject, document.tenant, f"document:{document.id}", "", "", "allow")

    def close(self) -> None:
        self.engine.dispose()
