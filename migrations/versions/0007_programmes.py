"""Survey programmes: which structures have surveys, each programme's totals, and the surveys of a schedule."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("structures", sa.Column("has_surveys", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("scheduled_inspections", sa.Column("survey", sa.Text(), nullable=True))
    op.add_column("scheduled_inspections", sa.Column("opens", sa.Date(), nullable=True))
    op.create_table(
        "programmes",
        sa.Column("plan_id", INTEGER, nullable=False),
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("inputs_version", INTEGER, nullable=False),
        sa.Column("job_id", INTEGER, nullable=False),
        sa.Column("not_held_count", INTEGER, nullable=False),
        sa.ForeignKeyConstraint(["plan_id"], ["plans.id"], name=op.f("fk_programmes_plan_id")),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_programmes_structure_id")),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("pk_programmes")),
    )
    newest = ["structure_id", "inputs_version", "job_id"]
    op.create_index(op.f("ix_programmes_structure_id_inputs_version_job_id"), "programmes", newest, unique=False)
    op.create_table(
        "planned_surveys",
        sa.Column("plan_id", INTEGER, nullable=False),
        sa.Column("closes", sa.Date(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("looks", INTEGER, nullable=False),
        sa.Column("inspection_cost", sa.Double(), nullable=False),
        sa.Column("access_cost", sa.Double(), nullable=False),
        sa.Column("expected_finds", sa.Double(), nullable=False),
        sa.Column("expected_repair_cost", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["plan_id"], ["programmes.plan_id"], name=op.f("fk_planned_surveys_plan_id")),
        sa.PrimaryKeyConstraint("plan_id", "closes", name=op.f("pk_planned_surveys")),
    )
    _mark_structures_with_surveys()


def _mark_structures_with_surveys() -> None:
    table = sa.table(
        "structures",
        sa.column("id", INTEGER),
        sa.column("definition", sa.JSON()),
        sa.column("has_surveys", sa.Boolean()),
    )
    db = op.get_bind()
    for key in db.scalars(sa.select(table.c.id)).all():
        if db.execute(sa.select(table.c.definition).where(table.c.id == key)).scalar_one().get("surveys"):
            db.execute(table.update().where(table.c.id == key).values(has_surveys=True))
