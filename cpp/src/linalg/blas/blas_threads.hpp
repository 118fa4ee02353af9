#pragma once

namespace lowdim::detail {

// MKL, and OpenBLAS built on OpenMP, keep a thread limit for each thread that calls them, so a
// limit that is set once never reaches our workers. If `library` (a handle for dlsym) is one of
// them, this makes each entry of the filled `blas_table` hold its caller to one thread while it
// runs, and returns true. With any OpenBLAS, each entry also takes a `BlasBufferClaim`.
bool limit_each_blas_call(void* library);

}  // namespace lowdim::detail
