"""POD curves, fits and field records as figures."""
