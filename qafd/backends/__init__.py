"""Local codewords in, readings out. Only a backend sees what was transmitted."""
