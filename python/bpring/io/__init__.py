"""Files that users bring and keep: channel matrices and SigMF recordings."""
