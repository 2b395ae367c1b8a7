"""Typing derivations in the rules of the papers."""
