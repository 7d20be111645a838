"""Classes of sister structures."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("structures", sa.Column("sister_class", sa.Text(), nullable=True))
    op.create_index(op.f("ix_structures_sister_class"), "structures", ["sister_class"], unique=False)
