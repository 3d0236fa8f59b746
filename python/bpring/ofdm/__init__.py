"""The MIMO-OFDM receive chain. It knows no frame format; `chain.py` is the place to start."""
