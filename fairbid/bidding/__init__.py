"""Bidding strategies, and the auction that they run in."""
