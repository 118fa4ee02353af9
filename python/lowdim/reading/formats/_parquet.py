"""Parquet, as one file or as the folder of parts that Spark, Dask and pyarrow write."""

import re
from pathlib import Path
from typing import IO, Any

import numpy as np

from lowdim.reading._limits import VALUE, require_room
from lowdim.reading._messages import Refusal, listed, warn
from lowdim.reading._source import Column, ReadOptions, Source
from lowdim.reading.formats._workbook import as_cell

_DEEPEST = 6  # Levels of partitions.


def read_file(path: str, file: IO[bytes], options: ReadOptions) -> Source:
    from pyarrow import parquet

    stored = parquet.ParquetFile(file)
    require_room(path, _count_values(stored.metadata), "values", 1.5 * VALUE)
    return _source(path, stored.read(), [])


def files_in(folder: Path, depth: int = 0) -> list[Path]:
    """In the order of their numbers. Only folders named KEY=VALUE hold more of the same table."""

    def order(path: Path) -> list[Any]:
        return [int(p) if at % 2 else p for at, p in enumerate(re.split("([0-9]+)", path.name))]

    found = []
    for path in sorted((p for p in folder.iterdir() if p.name[0] not in "._"), key=order):
        if path.is_dir():
            found += files_in(path, depth + 1) if "=" in path.name and depth < _DEEPEST else []
        elif path.is_file():
            with path.open("rb") as file:
                found += [path] if file.read(4) == b"PAR1" else []
    return found


def read_folder(path: str, files: list[Path]) -> Source:
    import pyarrow as pa
    from pyarrow import dataset, parquet

    if Path(path, "_delta_log").is_dir():
        warn(f"{path} is a Delta table, whose deleted rows are read too. Export it to be exact.")
    described = [parquet.read_metadata(file) for file in files]
    require_room(path, sum(map(_count_values, described)), "values", 1.5 * VALUE)
    schemas = [each.schema.to_arrow_schema() for each in described]
    for file, schema in zip(files, schemas, strict=True):
        if set(schema.names) != set(schemas[0].names):
            raise Refusal(
                f"{path} is a folder of Parquet files, but {files[0].name} and {file.name} have "
                "different columns. Name one file."
            )
    parts = dataset.dataset(list(map(str, files)), partitioning="hive", partition_base_dir=path)
    keys = [field for field in parts.schema if field.name not in schemas[0].names]
    schema = pa.unify_schemas([*schemas, pa.schema(keys)], promote_options="permissive")
    return _source(path, parts.replace_schema(schema).to_table(), [field.name for field in keys])


def _count_values(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(group.column(at).num_values for group in groups for at in range(group.num_columns))


def _source(path: str, table: Any, partitions: list[str]) -> Source:
    import pyarrow as pa

    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    source, blocks, whole = Source(path, [], form="Parquet"), [], set()
    for name, column in zip(table.column_names, table.columns, strict=True):
        at = len(source.names)
        if (block := _vectors(name, column)) is not None:
            blocks.append(block)
            source.groups[name] = range(at, at + block.shape[1])
            source.names += [f"{name}_{number + 1}" for number in range(block.shape[1])]
            continue
        source.names.append("" if name.startswith("__index_level_") else name)
        source.columns[at] = _column(column)
        if name in index:
            source.row_names.append(at)
        elif name in partitions:
            source.nominal.add(at)
        elif not (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)):
            whole.add(at)
    if blocks:
        source.matrix = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        source.aside = whole  # Beside vectors, whole numbers are identifiers or classes.
        if reals := [
            source.names[at] for at in source.candidates(ReadOptions()) if at in source.columns
        ]:
            warn(
                f"{listed(reals)} will be features beside the lists of {listed(source.groups)}, "
                "unless --ignore or --label names them."
            )
    for counted in (each for each in index if isinstance(each, dict)):  # pandas' RangeIndex.
        numbers = range(counted["start"], counted["stop"], counted["step"])
        if len(numbers) == table.num_rows and (counted["name"] or numbers != range(len(numbers))):
            source.row_names.append(len(source.names))
            source.columns[len(source.names)] = np.array(numbers)
            source.names.append(str(counted["name"] or ""))
    return source


def _column(column: Any) -> Column:
    import pyarrow as pa

    values: Column
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        values = column.cast(pa.float64(), safe=False).to_numpy()
    elif pa.types.is_integer(column.type) and not column.null_count:
        values = column.to_numpy()
    else:  # Whole numbers stay as written, since a long identifier would be rounded.
        values = [as_cell(value) for value in column.to_pylist()]
    return values


def _vectors(name: str, column: Any) -> Any:
    """A column of lists of numbers as a matrix, with NaN for a list that is missing."""
    import pyarrow as pa
    from pyarrow import compute

    values = column = column.combine_chunks()
    if isinstance(column, pa.ExtensionArray):  # Such as a tensor.
        values = column = column.storage
    lengths = []
    while hasattr(values, "flatten") and hasattr(values.type, "value_field"):
        lengths.append(compute.unique(compute.list_value_length(values).drop_null()).to_pylist())
        values = values.flatten()
    is_real = pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    if not lengths or not (is_real or pa.types.is_integer(values.type)) or not len(values):
        if pa.types.is_struct(column.type):
            warn(f"{name} holds records, which are read as text. Save them as lists or columns.")
        return None
    if uneven := next((sorted(found) for found in lengths if len(found) > 1), None):
        warn(
            f"{name} holds lists of {uneven[0]} to {uneven[-1]} numbers, so it is read as text. "
            "To use them, give them one length."
        )
        return None
    dtype = pa.float32() if values.type == pa.float32() else pa.float64()
    numbers = values.cast(dtype, safe=False).to_numpy(zero_copy_only=False)
    known = column.is_valid().to_numpy(zero_copy_only=False)
    block = np.full((len(column), len(numbers) // known.sum()), np.nan, numbers.dtype)
    block[known] = numbers.reshape(known.sum(), -1)
    return block
