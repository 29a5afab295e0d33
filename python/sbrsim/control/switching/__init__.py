"""Strategies for switching the air to remove carbon and nitrogen."""
