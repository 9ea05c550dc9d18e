"""QUBOs: the matrix type, the compilers for models KP and ST, and exports."""
