"""What a scheme or a sound does, measured: modes, dispersion, spectra."""
