"""Whether two circuits are the same channel. Each method names suspect inputs, and `witness` confirms one."""
