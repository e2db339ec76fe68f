"""Size limits, set above what real services bring, so that a mistake is refused instead of run."""

FILE_BYTES = 8 * 2**30
UNPACKED_BYTES = 8 * 2**30
UPLOAD_MB = 500
UPLOAD_UNPACKED_BYTES = 2 * 2**30
# JSON, XML and workbooks are parsed whole, which takes about ten times their size in memory.
DOCUMENT_BYTES = 2**30
ROWS = 30_000_000
COLUMNS = 2_000
SHEET_CELLS = 60_000_000
CELLS = 200_000
TRAVEL_PAIRS = 150_000_000
