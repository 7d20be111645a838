"""The meanings that users have given to the words of tables."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    texts = ("kind", "key", "spelling", "layout", "word", "meaning", "recorded_by")
    op.create_table(
        "words",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("structure_id", INTEGER, nullable=True),
        *(sa.Column(name, sa.Text(), nullable=False) for name in texts),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_words")),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_words_structure_id")),
    )
