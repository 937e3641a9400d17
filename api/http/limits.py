"""How much one request may hold. Each limit is well above real use; docs/api.md lists them."""

from api.cells.limits import MB

UPLOAD_BYTES = 250 * MB
UPLOAD_FILES = 200
BODY_BYTES = 30 * MB
JSON_ROWS = 100_000
JSON_DEPTH = 8
ASSUMED_ROWS = 10_000
PAGE_ROWS = 10_000
DEFAULT_PAGE_ROWS = 1_000
LARGEST_NUMBER = 2**53 - 1
RETRY_SECONDS = 5
FAILURES, FAILURE_SECONDS = 20, 60
