from .api.basics import FloatlabError as FloatlabError
from .api.basics import InputError as InputError
from .api.basics import Notice as Notice
from .api.basics import TableOptions as TableOptions

__version__: str
from .api.adequacy import assess_adequacy as assess_adequacy
from .api.bench import Bench as Bench
from .api.bench import LabReader as LabReader
from .api.bench import estimate_plan as estimate_plan
from .api.bench import load_plan as load_plan
from .api.bench import run_plan as run_plan
from .api.lab_data import back_up as back_up
from .api.lab_data import export_table as export_table
from .api.lab_data import list_cells as list_cells
from .api.life import load_model as load_model
