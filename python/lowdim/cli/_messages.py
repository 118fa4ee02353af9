"""What the command tells its user. All of it goes to standard error."""

import sys

from lowdim.reading._messages import one_line


def say(text: object) -> None:
    print("lowdim:", one_line(text), file=sys.stderr)
