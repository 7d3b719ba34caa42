# The public names and their homes, for type checkers, editors and __init__.py itself.
from radtrace import profiles as profiles
from radtrace.core.errors import DivergenceError as DivergenceError
from radtrace.core.errors import InputError as InputError
from radtrace.core.errors import RadtraceNote as RadtraceNote
from radtrace.core.errors import RadtraceWarning as RadtraceWarning
from radtrace.core.special import empty_impedance as empty_impedance
from radtrace.data.field import FieldData as FieldData
from radtrace.data.files import read_data as read_data
from radtrace.data.impedance import ImpedanceData as ImpedanceData
from radtrace.data.scattering import ScatteringData as ScatteringData
from radtrace.fitting.refinement import refine as refine
from radtrace.forward.scattering import scatter as scatter
from radtrace.forward.simulation import simulate as simulate
from radtrace.forward.solver import field as field
from radtrace.forward.solver import impedance as impedance
from radtrace.inverse.batch import invert_many as invert_many
from radtrace.inverse.inversion import invert as invert
from radtrace.inverse.reconstruction import Reconstruction as Reconstruction
from radtrace.io.touchstone import read_touchstone as read_touchstone
from radtrace.lines.line import LineProfile as LineProfile
from radtrace.lines.line import invert_line as invert_line

__version__: str
