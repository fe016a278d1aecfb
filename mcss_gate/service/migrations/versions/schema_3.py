"""The place of an edit."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    op.add_column("receipts", sa.Column("place", sa.Text))
