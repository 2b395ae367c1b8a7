"""From logical operations and controlled gates to elementary gates, by the constructions that cost least."""
