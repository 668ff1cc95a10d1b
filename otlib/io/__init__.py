"""Read tables and prior knowledge from files as people save them."""

import lazy_loader

# Lazy, so that reading a table neither loads nor depends on the causal code.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
