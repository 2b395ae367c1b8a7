"""Surface trees to the core language: names, simple types, coverage, ownership and the `!`s."""
