"""What-ifs."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "what_ifs",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("job_id", INTEGER, nullable=False),
        sa.Column("inputs_version", INTEGER, nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("rules", INTEGER, nullable=False),
        sa.Column("today", sa.Date(), nullable=False),
        sa.Column("requested_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("adopted_by", sa.Text(), nullable=True),
        sa.Column("adopted_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("result", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=op.f("fk_what_ifs_job_id")),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_what_ifs_structure_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_what_ifs")),
        sa.UniqueConstraint("job_id", name=op.f("uq_what_ifs_job_id")),
    )
    op.create_index(op.f("ix_what_ifs_structure_id"), "what_ifs", ["structure_id"], unique=False)
