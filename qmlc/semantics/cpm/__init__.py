"""The model of Pagani, Selinger and Valiron (2014, section 4), computed from the core term and never from a circuit.

A term is evaluated on half of a maximally entangled state, which gives its Choi matrix. Inside one block, quantum
control is a sum over paths.
"""
