"""The errors that reach a user. Each message names the place, value, rule and remedy."""


class OnelaneError(Exception):
    """The base of every error that onelane raises on purpose."""


class InputError(OnelaneError):
    """The input is wrong, or past a stated limit. Exit status 2."""


class InfeasibleError(InputError):
    """No stable plan exists for this demand, these periods or these limits."""


class MethodRefusedError(InputError):
    """The question is sound, but outside the range of the chosen method."""


class RuleError(InputError):
    """A user's own control rule failed, or gave an answer that makes no sense."""


class SumoError(OnelaneError):
    """A SUMO program could not start, crashed or stopped answering. Exit status 1."""
