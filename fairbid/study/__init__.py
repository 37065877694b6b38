"""The book's material: its markets, experiments, claims and figures. Not a stable interface."""
