"""Our own MIMO-OFDM frame, its transmitter and receiver, and a file cut into frames."""
