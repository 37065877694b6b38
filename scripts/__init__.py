"""Building the book, and remaking the committed statistics."""
