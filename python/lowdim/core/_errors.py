class DegenerateResultWarning(UserWarning):
    """A result is formally right but of no use. The message names the likely cause and the cure."""


class DisconnectedGraphWarning(UserWarning):
    """A neighbour graph had several connected components, which the shortest edges now join."""


class EigenvalueWarning(UserWarning):
    """Some eigenvalues were not positive, so columns of the embedding are zero or undetermined."""


class NotConvergedError(RuntimeError):
    """A solver has no answer that it could verify."""


class ParameterError(ValueError, TypeError):
    """An argument has the wrong type. As in scikit-learn, either base class catches it."""
