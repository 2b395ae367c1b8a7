"""What a machine can run, and what a circuit costs there."""
