"""The hot-spot register: S-N reliability, and crack growth models that are calibrated to it."""
