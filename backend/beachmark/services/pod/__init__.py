"""POD studies: trials, fits, and the adoption of a curve."""
