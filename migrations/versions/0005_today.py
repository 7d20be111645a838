"""The day and the rules of each result, and the members that an assessment wants repaired or cannot hold."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for table in ("assessments", "plans"):
        op.add_column(table, sa.Column("rules", INTEGER, nullable=False, server_default="1"))
        op.add_column(table, sa.Column("today", sa.Date(), nullable=True))
    op.create_table(
        "member_advice",
        sa.Column("assessment_id", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("member_id", INTEGER, nullable=False),
        sa.Column("rank", INTEGER, nullable=False),
        sa.Column("found_on", sa.Date(), nullable=True),
        sa.Column("due_date", sa.Date(), nullable=True),
        sa.Column("breached", sa.Boolean(), nullable=False),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["assessment_id"], ["assessments.id"], name=op.f("fk_member_advice_assessment_id")),
        sa.ForeignKeyConstraint(["member_id"], ["members.id"], name=op.f("fk_member_advice_member_id")),
        sa.PrimaryKeyConstraint("assessment_id", "kind", "member_id", name=op.f("pk_member_advice")),
    )
