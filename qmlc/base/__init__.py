"""What every stage needs: source text, errors, limits, options, the terminal and files."""
