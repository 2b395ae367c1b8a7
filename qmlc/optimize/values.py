from qmlc.synthesis.values import with_known_values

__all__ = ["with_known_values"]
