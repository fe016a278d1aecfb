"""Tokens, the query log, and verifiers' probes."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    live = sa.text("revoked IS NULL")
    op.create_table(
        "tokens",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("provider", sa.Text),
        sa.Column("requests_a_minute", sa.Integer, nullable=False),
        sa.Column("max_file_bytes", sa.Integer, nullable=False),
        sa.Column("created", sa.Double, nullable=False),
        sa.Column("revoked", sa.Double),
        sa.Column("window_start", sa.Double, nullable=False),
        sa.Column("window_count", sa.Integer, nullable=False),
    )
    op.create_index(
        "one_live_token_a_name",
        "tokens",
        ["name"],
        unique=True,
        sqlite_where=live,
        postgresql_where=live,
    )
    op.create_table(
        "queries",
        sa.Column("id", serial, primary_key=True),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("token_id", sa.Integer, sa.ForeignKey("tokens.id"), index=True),
        sa.Column("route", sa.Text, nullable=False),
        sa.Column("status", sa.Integer, nullable=False),
        sa.Column("sha256", sa.Text),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("models", sa.Text),
    )
    op.create_table(
        "probes",
        sa.Column("id", serial, primary_key=True),
        sa.Column("token_id", sa.Integer, sa.ForeignKey("tokens.id"), nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("family", sa.Text, nullable=False),
        sa.Column("sketch", sa.LargeBinary, nullable=False),
        sa.Column("answer", sa.Text, nullable=False),
    )
    op.create_index("probes_by_code", "probes", ["token_id", "sha256"], unique=True)
    op.create_index("probes_by_family", "probes", ["token_id", "family"])
    op.create_table(
        "landmarks",
        sa.Column("landmark", sa.BigInteger, primary_key=True),
        sa.Column("probe_id", sa.BigInteger, sa.ForeignKey("probes.id"), primary_key=True),
        sqlite_with_rowid=False,
    )
