"""Entries made on the spot."""

from fastapi import APIRouter

router = APIRouter()
