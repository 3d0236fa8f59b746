"""Blocks for 802.11 frames."""
