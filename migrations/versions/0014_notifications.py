"""Notifications. The findings that are on record already are not news."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "notifications",
        sa.Column("id", INTEGER, nullable=False),
        sa.Column("user_id", INTEGER, nullable=False),
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("read_at", MOMENT, nullable=True),
        sa.Column("current", sa.Boolean(), nullable=False),
        sa.Column("mail_at", MOMENT, nullable=True),
        sa.Column("mail_error", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_notifications_structure_id")),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_notifications_user_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_notifications")),
    )
    op.create_index(op.f("ix_notifications_user_id_id"), "notifications", ["user_id", "id"])
    op.create_index(op.f("ix_notifications_structure_id_cause"), "notifications", ["structure_id", "cause"])
    for name, column, where in (("unread", "user_id", "read_at IS NULL"), ("outbox", "mail_at", "mail_at IS NOT NULL")):
        op.create_index(
            f"ix_notifications_{name}",
            "notifications",
            [column],
            sqlite_where=sa.text(where),
            postgresql_where=sa.text(where),
        )
    op.create_table(
        "notification_choices",
        sa.Column("user_id", INTEGER, nullable=False),
        sa.Column("mail", sa.Text(), nullable=False),
        sa.Column("muted", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_notification_choices_user_id")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_notification_choices")),
    )
    op.create_table(
        "alerts",
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_alerts_structure_id")),
        sa.PrimaryKeyConstraint("structure_id", "cause", name=op.f("pk_alerts")),
    )
    op.create_table(
        "watches",
        sa.Column("structure_id", INTEGER, nullable=False),
        sa.Column("inputs_version", INTEGER, nullable=False),
        sa.Column("last_finding_id", INTEGER, nullable=False),
        sa.Column("auto_update", sa.Boolean(), nullable=True),
        sa.Column("update_wanted", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(["structure_id"], ["structures.id"], name=op.f("fk_watches_structure_id")),
        sa.PrimaryKeyConstraint("structure_id", name=op.f("pk_watches")),
    )
    op.execute(
        "INSERT INTO watches (structure_id, inputs_version, last_finding_id) "
        "SELECT id, inputs_version, coalesce((SELECT max(id) FROM findings WHERE structure_id = structures.id), 0) "
        "FROM structures"
    )
