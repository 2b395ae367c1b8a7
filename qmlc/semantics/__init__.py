"""What programs mean: matrices of circuits, and the models and reductions of the papers, which need no circuit."""
