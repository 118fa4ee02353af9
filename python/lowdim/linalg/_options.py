from lowdim.core._parameters import Options, as_choice, as_integer, as_optional_integer, as_real


def as_solver(solver: str, tol: float, max_iter: int | None) -> tuple[str, float, int | None]:
    return (
        as_choice("solver", solver, ("auto", "dense", "iterative")),
        as_real("tol", tol),
        as_optional_integer("max_iter", max_iter),
    )


def solver_options(tol: float, max_iter: int | None, seed: int) -> Options:
    """The eigensolver's fields in the options of a method."""
    limit = {} if max_iter is None else {"max_iter": as_integer("max_iter", max_iter)}
    return {"tol": as_real("tol", tol), "solver_seed": seed, **limit}
