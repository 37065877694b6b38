"""From fractions to whole people. Each result is again a fraction of every row."""
