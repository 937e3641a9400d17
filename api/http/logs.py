"""One JSON object a line, on standard error. Nothing that a caller typed is logged: it may be an account or a token."""

import json
import logging
import traceback
from datetime import UTC, datetime

logger = logging.getLogger("ucap")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[0]:
            # Where it happened, and not the exception's text, which may quote a row.
            frames = traceback.extract_tb(record.exc_info[2])
            line |= {"error": record.exc_info[0].__name__, "at": [f"{f.filename}:{f.lineno}" for f in frames[-12:]]}
        return json.dumps(line)


CONFIG = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": JsonLines}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # The form parser's warnings quote the body.
    "loggers": {"ucap": {"level": "INFO"}, "python_multipart": {"level": "CRITICAL"}},
}
