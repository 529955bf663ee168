from .api.basics import FloatlabError as FloatlabError
from .api.basics import InputError as InputError
from .api.basics import Notice as Notice
from .api.basics import TableOptions as TableOptions

__version__: str
from .api.life import load_model as load_model
