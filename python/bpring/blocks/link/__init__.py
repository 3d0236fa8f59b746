"""The MIMO-OFDM link: its transmitter, its receiver and their parts."""
