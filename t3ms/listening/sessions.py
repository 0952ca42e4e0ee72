"""The settings with which every network runs on ONNX Runtime."""

from contextlib import suppress
from functools import cache

import onnxruntime


def session_options(threads: int) -> onnxruntime.SessionOptions:
    """`threads` of 0 means one for each core."""
    _share_memory()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.log_severity_level = 4
    # Shapes change from run to run, and a pattern's block would be added to what the first took.
    options.enable_mem_pattern = False
    # Idle threads that spin would take the cores from the NumPy work between calls.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    options.add_session_config_entry("session.use_env_allocators", "1")
    return options


@cache
def _share_memory() -> None:
    """An arena never gives memory back. With one for all, Whisper reuses what the notes took."""
    kind, memory = onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, onnxruntime.OrtMemType.DEFAULT
    with suppress(RuntimeError):  # the program that calls us has one already
        onnxruntime.create_and_register_allocator(
            onnxruntime.OrtMemoryInfo("Cpu", kind, 0, memory), onnxruntime.OrtArenaCfg({})
        )
