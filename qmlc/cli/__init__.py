"""The commands, thin over the Python interface."""
