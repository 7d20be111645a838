"""Plans."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "plans",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("job_id", INTEGER, nullable=False),
        sa.Column("objective", sa.Text(), nullable=False),
        sa.Column("inputs_versions", sa.JSON(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("seed", INTEGER, nullable=False),
        sa.Column("requested_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("first_date", sa.Date(), nullable=True),
        sa.Column("inspection_count", INTEGER, nullable=False),
        sa.Column("breach_date", sa.Date(), nullable=True),
        sa.Column("converged", sa.Boolean(), nullable=False),
        sa.Column("expected_cost", sa.Double(), nullable=True),
        sa.Column("warning_count", INTEGER, nullable=False),
        sa.Column("inputs_head", sa.LargeBinary(), nullable=False),
        sa.Column("inputs", sa.LargeBinary(), nullable=False),
        sa.Column("result", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=op.f("fk_plans_job_id")),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_plans_structure_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plans")),
        sa.UniqueConstraint("job_id", name=op.f("uq_plans_job_id")),
    )
    op.create_index(op.f("ix_plans_structure_id"), "plans", ["structure_id"], unique=False)
