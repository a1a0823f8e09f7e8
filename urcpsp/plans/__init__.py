"""Users' plans, in any form that they have them: check, complete and decode them."""

from formulation import InputError


class InvalidPlanError(InputError):
    """A well-formed plan of the right project breaks a rule."""
