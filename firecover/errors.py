"""The errors that mean "this input cannot be used", which users see as a message and never as a traceback."""

from models.base import ModelError
from pipeline.errors import InputError
from solver.errors import SolverError

USER_ERRORS = (InputError, ModelError, SolverError)
