"""The dashboard and the work list."""
