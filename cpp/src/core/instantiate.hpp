#pragma once

// Ends a source file: `macro(T)` lists the file's explicit instantiations.
#define LOWDIM_FOR_REALS(macro) macro(float) macro(double)
