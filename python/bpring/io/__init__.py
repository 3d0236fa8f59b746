"""Files that users bring and keep: channel matrices, recordings and results."""
