"""Real devices and models of them: their rules, their noise, and IBM's jobs."""
