"""The crack initiation model of SSC-355, chapter III."""
