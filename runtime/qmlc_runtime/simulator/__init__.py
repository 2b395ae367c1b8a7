"""qmlc's own simulator: a sparse quantum store, driven by the interactive machine or by the steps of a circuit."""
