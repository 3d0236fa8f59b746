"""Examines the installation, and registers the blocks with Companion."""
