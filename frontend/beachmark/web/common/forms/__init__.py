"""Forms built from the input shapes' own metadata, so that a new key needs no new code here."""
