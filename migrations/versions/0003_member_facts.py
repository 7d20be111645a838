"""Members' locations and consequence classes, for the work list."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("members", sa.Column("location", sa.Text(), nullable=True))
    op.add_column("members", sa.Column("consequence", sa.Text(), nullable=True))
