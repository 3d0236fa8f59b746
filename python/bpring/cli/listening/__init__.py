"""What a listening radio hears: measured, shown as it comes, and turned into advice."""
