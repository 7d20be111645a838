"""Telling people what needs them: what is watched, the inbox, and e-mail."""
