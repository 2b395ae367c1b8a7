"""The quantum store of the interactive machine: a pure state, and the instructions that change it."""
