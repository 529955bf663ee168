"""From floating tests on the bench to life-stress models and power-system adequacy.

The public names are listed in `__init__.pyi`, and each is imported when it is first used.
"""

import lazy_loader

from floatlab._checkout import refuse_hidden_packages

refuse_hidden_packages()

from labio.version import VERSION  # noqa: E402

__version__ = VERSION
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    refuse_hidden_packages()  # again, since a notebook may have changed its folder
    from floatlab.jobs.job import advising_in_keywords

    globals()[name] = found = advising_in_keywords(_load(name))
    return found
