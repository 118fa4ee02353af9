"""Tells apart the formats that are kept in HDF5."""

from typing import IO

from lowdim.reading._messages import Refusal, listed
from lowdim.reading._source import ReadOptions, Source, matrix_source
from lowdim.reading.formats import _anndata, _tenx
from lowdim.reading.formats._hdf5_parts import array

# By a group that each has.
_FOREIGN = {
    "col_attrs": "a loom file. Save it as .h5ad, with anndata",
    "observation": "a BIOM table. Convert it with biom convert --to-tsv",
    "0/DATA": "a GCTX file. Convert it to GCT, with cmapPy or cmapR",
    "mod": "a MuData file. Save one of its modalities as .h5ad",
    "assays": "an h5Seurat file. Convert it to .h5ad",
}


def read(path: str, file: IO[bytes], options: ReadOptions) -> Source:
    import h5py

    with h5py.File(file, "r") as root:
        for group, what in _FOREIGN.items():
            if group in root:
                raise Refusal(f"{path} is {what}.")
        if "obs" in root and "var" in root:
            return _anndata.read(path, root, options.layer)
        if _tenx.groups_in(root):
            return _tenx.read_hdf5(path, root, options.layer)
        names: list[str] = []
        root.visit(names.append)
        matrices = [name for name in names if getattr(root[name], "ndim", 0) == 2]
        if options.layer not in matrices:
            way_out = f"Pass --layer with one of: {listed(matrices)}" if matrices else "Export it"
            raise Refusal(f"{path} is HDF5, but neither AnnData nor a 10x matrix. {way_out}.")
        return matrix_source(path, array(path, root[options.layer]), form="HDF5", has_layers=True)
