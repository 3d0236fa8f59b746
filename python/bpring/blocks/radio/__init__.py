"""Multi-channel USRPs."""
