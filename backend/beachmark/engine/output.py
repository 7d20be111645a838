"""What all results have in common."""

from pydantic import BaseModel, ConfigDict


class Output(BaseModel):
    """An immutable result that never holds NaN or infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Notice(Output):
    """Something that an engineer must know before trusting the result. Programs can rely on `code`."""

    code: str
    message: str
