"""Rules, interpolation and arrays: nothing about cracks."""
