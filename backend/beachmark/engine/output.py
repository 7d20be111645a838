"""What all results have in common."""

from pydantic import BaseModel, ConfigDict

RULES_OF_FIRST_RELEASE = 1
RULES = 2
"""The edition of the definitions of risk and dates. It rises when a correction moves dates, to mark older results."""


class Output(BaseModel):
    """An immutable result that never holds NaN or infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Notice(Output):
    """Something that an engineer must know before trusting the result. Programs can rely on `code`."""

    code: str
    message: str
