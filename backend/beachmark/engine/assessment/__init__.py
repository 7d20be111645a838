"""An assessment, with its schedule and its warnings."""
