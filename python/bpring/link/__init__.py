"""The MIMO-OFDM link, on arrays: frames, synchronisation and channel estimation."""
