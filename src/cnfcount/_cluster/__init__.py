"""Work on an executor, and counts that a checkpoint keeps."""
