"""The public functions. Their keywords come from the engine's settings, and so does the stub beside this file."""

from ._functions import published

globals().update(published())
