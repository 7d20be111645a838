"""Reliability and crack growth as figures."""
