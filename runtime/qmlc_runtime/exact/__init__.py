"""The exact distribution of a dynamic circuit's bits, found by following every outcome of its measurements."""
