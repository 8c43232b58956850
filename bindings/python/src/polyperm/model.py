"""A model's definitions and rules."""

from ._model import Assertion, FastModel, Model, PolicyOp

__all__ = ["DEFAULT_DOMAIN", "DEFAULT_SEPARATOR", "Assertion", "FastModel", "Model", "PolicyOp"]

DEFAULT_DOMAIN = ""
DEFAULT_SEPARATOR = "::"
