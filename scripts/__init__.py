"""Building the book, and remaking the committed statistics."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
