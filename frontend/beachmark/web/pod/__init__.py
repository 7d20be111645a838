"""POD studies, their trials and fits, and the adoption of a curve."""
