from lowdim.core._parameters import Options, as_choice, as_integer, as_real

_SOLVERS = ("auto", "dense", "iterative", "spectra")
# scikit-learn's words for its own routes to the same pairs. The automatic one is at least as exact.
_OF_SCIKIT_LEARN = ("arpack", "lobpcg", "amg", "randomized")


def as_solver(solver: str, tol: float, max_iter: int | None) -> Options:
    return solver_options(as_choice("solver", solver, _SOLVERS), tol, max_iter, seed=0)


def as_eigen_solver(eigen_solver: object) -> str:
    if eigen_solver is None or (isinstance(eigen_solver, str) and eigen_solver in _OF_SCIKIT_LEARN):
        return "auto"
    return as_choice("eigen_solver", eigen_solver, _SOLVERS)


def solver_options(eigen_solver: object, tol: float, max_iter: int | None, seed: int) -> Options:
    """The eigensolver's fields in the options of a method."""
    limit = {} if max_iter is None else {"max_iter": as_integer("max_iter", max_iter)}
    method = as_eigen_solver(eigen_solver)
    return {"eigen_solver": method, "tol": as_real("tol", tol), "solver_seed": seed, **limit}
