"""One module of tables for each subject."""

import importlib
import pkgutil

from sqlalchemy import MetaData

from beachmark.store.tables.base import Row


def metadata() -> MetaData:
    """Every table of every module of this package."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return Row.metadata
