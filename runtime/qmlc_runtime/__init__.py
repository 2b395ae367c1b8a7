"""Runs circuits and interactive programs. It never imports `qmlc`."""
