"""Signing in, accounts, users and the audit trail."""
