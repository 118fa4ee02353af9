from lowdim import _core
from lowdim.core._blas import load_blas


def show_config() -> dict[str, object]:
    """Print what lowdim runs on in this process, and return the same as a dictionary.

    The keys are ``version``, ``instruction_set``, ``supported_instruction_sets``, ``threads``
    (what ``n_jobs=None`` uses) and ``blas``. To choose another instruction set, set the
    environment variable ``LOWDIM_SIMD`` before the first call into lowdim.
    """
    load_blas()
    config = _core.configuration()
    for key, value in config.items():
        print(f"{key.replace('_', ' ')}: {', '.join(value) if isinstance(value, list) else value}")
    return config
