from lowdim.core._estimator import Embedding, Fields
from lowdim.core._parameters import Options, as_choice, as_integer, as_real


def edge_options(edges: str, stiffness: float) -> Options:
    return {
        "edges": as_choice("edges", edges, ("elastic", "equality", "inequality")),
        "stiffness": as_real("stiffness", stiffness),
    }


class Unfolding(Embedding):
    """An embedding from the semidefinite solver."""

    n_components: int
    tol: float
    max_iter: int

    def _solver_options(self) -> Options:
        return {
            "n_components": as_integer("n_components", self.n_components),
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
        }

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.explained_variance_ratio_ = self.eigenvalues_ / (self.eigenvalues_.sum() or 1)
        self.objective_ = fields["objective"]
        self.violation_ = fields["violation"]
        self.n_iter_ = fields["n_iter"]
