"""Strategies for feeding an inhibitory substrate."""
