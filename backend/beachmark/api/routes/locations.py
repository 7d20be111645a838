"""Drawings, and the pins of members on them."""

from fastapi import APIRouter

router = APIRouter()
