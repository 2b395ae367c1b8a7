"""Lowering two branches and joining them, under a measured bit or under a qubit."""
