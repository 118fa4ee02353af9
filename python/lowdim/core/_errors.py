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


class BrokenGraphError(ValueError, RuntimeError):
    """A precomputed graph cannot be joined. scikit-learn raises the second base class."""


class StartWarning(UserWarning, RuntimeWarning):
    """A setting for the starts of k-means was overruled. scikit-learn issues the second class."""


class PowerWarning(UserWarning, SyntaxWarning):
    """``metric_params`` overruled the argument p. scikit-learn issues the second class."""
