"""One path from any supported file to batches of text cells, with geometry where the file has it."""
