"""The best circuit on a device: several forms, layouts and routings, judged by the estimated success."""
