"""802.11a/g/n/ac at 20 MHz. Clause numbers are those of IEEE 802.11-2016."""
