"""Circuits from other tools, read as operations."""
