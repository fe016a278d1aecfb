"""The schema as it is today. A change to it needs a migration in migrations/versions."""

import sqlalchemy as sa

from mcss_gate.service.stored_names import Name

metadata = sa.MetaData()
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", Name, nullable=False),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("provider", Name),
    sa.Column("requests_a_minute", sa.Integer, nullable=False),
    sa.Column("max_file_bytes", sa.Integer, nullable=False),
    sa.Column("created", sa.Double, nullable=False),
    sa.Column("revoked", sa.Double),
    sa.Column("window_start", sa.Double, nullable=False),
    sa.Column("window_count", sa.Integer, nullable=False),
    sa.Index(
        "one_live_token_a_name",
        "name",
        unique=True,
        sqlite_where=sa.text("revoked IS NULL"),
        postgresql_where=sa.text("revoked IS NULL"),
    ),
)

queries = sa.Table(
    "queries",
    metadata,
    sa.Column("id", _SERIAL, primary_key=True),
    sa.Column("time", sa.Double, nullable=False),
    sa.Column("token_id", sa.Integer, sa.ForeignKey("tokens.id"), index=True),
    sa.Column("route", sa.Text, nullable=False),
    sa.Column("status", sa.Integer, nullable=False),
    sa.Column("sha256", sa.Text),
    sa.Column("outcome", sa.Text, nullable=False),
    sa.Column("models", sa.Text),
)

probes = sa.Table(
    "probes",
    metadata,
    sa.Column("id", _SERIAL, primary_key=True),
    sa.Column("token_id", sa.Integer, sa.ForeignKey("tokens.id"), nullable=False),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("family", sa.Text, nullable=False),
    sa.Column("sketch", sa.LargeBinary, nullable=False),
    sa.Column("answer", sa.Text, nullable=False),
    sa.Index("probes_by_code", "token_id", "sha256", unique=True),
    sa.Index("probes_by_family", "token_id", "family"),
)

landmarks = sa.Table(
    "landmarks",
    metadata,
    sa.Column("landmark", sa.BigInteger, primary_key=True),
    sa.Column("probe_id", sa.BigInteger, sa.ForeignKey("probes.id"), primary_key=True),
    sqlite_with_rowid=False,
)

settings = sa.Table(
    "settings",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

receipts = sa.Table(
    "receipts",
    metadata,
    sa.Column("number", _SERIAL, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("conversation", sa.Text, nullable=False),
    sa.Column("source", Name, nullable=False),
    sa.Column("model", Name, nullable=False),
    sa.Column("recorded", sa.BigInteger, nullable=False),
    sa.Column("git_commit", sa.Text),
    sa.Column("lines", sa.Integer, nullable=False),
    sa.Column("token_id", sa.Integer, sa.ForeignKey("tokens.id"), nullable=False),
    sa.Column("place", sa.Text),
)

# No foreign key: checking one for each row would double the cost of a receipt.
windows = sa.Table(
    "windows",
    metadata,
    sa.Column("hash", sa.BigInteger, primary_key=True),
    sa.Column("receipt", sa.BigInteger, primary_key=True),
    sa.Column("context", sa.SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)
