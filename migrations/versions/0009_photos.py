"""The copies of a photo that are served, and its withdrawal."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("photos", sa.Column("served", sa.LargeBinary(), nullable=True))
    op.add_column("photos", sa.Column("thumbnail", sa.LargeBinary(), nullable=True))
    op.add_column("photos", sa.Column("withdrawn_by", sa.Text(), nullable=True))
    op.add_column("photos", sa.Column("withdrawn_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("photos", sa.Column("withdrawal_reason", sa.Text(), nullable=True))
