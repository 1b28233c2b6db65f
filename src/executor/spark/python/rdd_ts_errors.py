"""How a failure reaches the user: as an error of ours, or as what Spark, Python or Node said, without their traces."""

import base64
import json
import re

from rdd_ts_frames import Header

MARKER = "<<rdd-ts>>"
MOST_CHARACTERS = 1500
#: A frame of Python's, with the source lines that are indented under it.
PYTHON_FRAME = re.compile(r'^( *)File ".*", line \d+.*(\n\1 +.*)*', re.MULTILINE)
#: A frame of the JVM's, of JavaScript's or of Node's own, and the headings over them.
TRACE_LINE = re.compile(
    r"\s+at |\s*\.\.\. \d+ more|\s*\d+: 0x|\s*(-----|<---) |\s*Traceback \(|An error occurred while|Driver stack"
)


class Marked(Exception):
    """An error that the bridge can find again inside whatever the JVM wraps it in."""

    def __init__(self, details: Header) -> None:
        self.details = details
        super().__init__(MARKER + base64.b64encode(json.dumps(details).encode()).decode() + MARKER)


def refusal(code: str, message: str) -> Marked:
    return Marked({"code": code, "message": message})


def gist(output: str) -> str:
    """On one line. A cause comes last, so it is the middle of a long text that is left out."""
    lines = (line.strip(": \t") for line in PYTHON_FRAME.sub("", output).splitlines() if not TRACE_LINE.match(line))
    text = " ".join(dict.fromkeys(filter(None, lines)))
    half = MOST_CHARACTERS // 2
    return text if len(text) <= MOST_CHARACTERS else f"{text[:half]} ... {text[-half:]}"


def describe(error: Exception) -> Header:
    """Our own error if one is in there, and otherwise Spark's."""
    if isinstance(error, Marked):
        return error.details
    try:
        text = str(error)
    except Exception:  # Py4J asks the JVM for the text, and the JVM may be what failed.
        text = type(error).__name__
    if found := re.search(f"{MARKER}([A-Za-z0-9+/=]+){MARKER}", text):
        details: Header = json.loads(base64.b64decode(found[1]))
        return details
    return {"code": "RDD_SPARK", "message": f"Spark failed: {gist(text)}"}
