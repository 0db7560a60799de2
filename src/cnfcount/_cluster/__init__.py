"""Work on an executor, and counts that a checkpoint keeps."""

import os
from collections.abc import Sequence

from cnfcount._model.formula import Formula

Kept = tuple[str | os.PathLike[str], Formula, Sequence[int]]  # a checkpoint's path, formula and assumptions
