"""Importance sampling of a member's crack histories, for any growth law: from a proposal to a table of hazards."""
