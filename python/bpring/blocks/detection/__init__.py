"""The detector, and the blocks that go round it in a loopback."""
