"""GNU Radio adapters: ports, tags and messages."""
