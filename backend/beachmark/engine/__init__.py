"""The mathematics of Beachmark. It does no I/O and is usable as a library."""
