"""How one crack grows: laws, geometries and spectra. Nothing here is random."""
