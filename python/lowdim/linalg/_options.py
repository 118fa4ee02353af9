from lowdim.core._parameters import as_choice, as_optional_integer, as_real


def as_solver(solver: str, tol: float, max_iter: int | None) -> tuple[str, float, int | None]:
    return (
        as_choice("solver", solver, ("auto", "dense", "iterative")),
        as_real("tol", tol),
        as_optional_integer("max_iter", max_iter),
    )
