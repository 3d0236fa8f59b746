"""Files as numbered pieces, one to a frame, so that a receiver can tell which are missing."""
