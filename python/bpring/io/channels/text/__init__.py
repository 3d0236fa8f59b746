"""Matrices in text, as programs, spreadsheets and people write them."""
