"""Typed circuits with input, heap, output and garbage: the morphisms of the QML paper's category FQC."""
