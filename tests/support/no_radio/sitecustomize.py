"""Makes the real radio drivers impossible to import: even looking for a device uses the network.

Python runs this at start-up in every process that has this folder on PYTHONPATH. It depends on
nothing else, so it holds even if the stand-in for UHD is broken.
"""

import sys

DRIVERS = ("gnuradio.uhd", "gnuradio.soapy", "uhd", "SoapySDR")


class RefuseDrivers:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if any(name == driver or name.startswith(f"{driver}.") for driver in DRIVERS):
            raise ImportError(f"tests must not load {name}; use support.usrp", name=name)


sys.meta_path.insert(0, RefuseDrivers)
