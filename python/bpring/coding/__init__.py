"""Error-correcting codes: encoders, and hard and soft decoders. An LLR is log P(1)/P(0)."""
