"""Sizes past which a file is refused, before the memory for it is allocated."""

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20  # a workbook's or a Parquet file's
MAX_JSON_LISTS = 10_000_000  # with objects. Each takes some 100 bytes once it is parsed
MAX_ROWS = 1_000_000
MAX_CELLS = 30_000_000
