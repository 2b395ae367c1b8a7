"""What users hold in Python and in notebooks."""
