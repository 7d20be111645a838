"""The doubts that an approval accepted, scheduled repairs, and the first campaign of each assessment."""

import datetime as dt
import json
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("schedules", sa.Column("doubts", sa.JSON(), nullable=True))
    op.add_column("scheduled_inspections", sa.Column("repair", sa.Boolean(), nullable=False, server_default=sa.false()))
    campaign = sa.Column("campaign_date", sa.Date()), sa.Column("campaign_size", INTEGER)
    for column in campaign:
        op.add_column("assessments", column)
    _copy_first_campaigns()


def _copy_first_campaigns() -> None:
    table = sa.table(
        "assessments",
        sa.column("id", INTEGER),
        sa.column("result_head", sa.LargeBinary()),
        sa.column("campaign_date", sa.Date()),
        sa.column("campaign_size", INTEGER),
    )
    db = op.get_bind()
    for key in db.scalars(sa.select(table.c.id)).all():
        packed = db.execute(sa.select(table.c.result_head).where(table.c.id == key)).scalar_one()
        summary = json.loads(zlib.decompress(packed))
        for first in summary["schedule"][:1]:
            size = len(first.get("members") or ()) or summary["member_count"]
            date = dt.date.fromisoformat(first["date"])
            db.execute(table.update().where(table.c.id == key).values(campaign_date=date, campaign_size=size))
