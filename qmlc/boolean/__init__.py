"""Boolean functions: formulas, truth tables, decision diagrams, and recovering one value from others."""
