"""GNU Radio adapters: ports, tags and messages."""

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"the blocks need GNU Radio 3.10, which this interpreter cannot import ({error}). Install "
        "it (on Debian: apt install gnuradio) and use its Python; `bpring doctor` says how"
    ) from error
