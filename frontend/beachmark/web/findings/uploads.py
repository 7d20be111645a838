"""Uploading survey sheets, and the words that the installation remembers from them."""

from beachmark.web.common.routing import page_router

router = page_router()
