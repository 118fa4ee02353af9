#pragma once

// Each call of OpenBLAS borrows a buffer of 32 to 128 MB from a list, and maps a new one if all are
// in use. Where the address space is limited (`ulimit -v`) and that fails, it tries again for ever,
// or ends the process. So we map its buffers for it, when there is room, and
// let in only as many callers as it has buffers.
namespace lowdim::detail {

// Whether `library` (a handle for dlsym) is OpenBLAS. If not, a claim does nothing.
bool watch_blas_buffers(void* library);

// Lives as long as one call of BLAS. Waits for a buffer if there is no room for another.
class BlasBufferClaim {
 public:
  // Throws OutOfMemory if not even one fits.
  BlasBufferClaim();
  ~BlasBufferClaim();
  BlasBufferClaim(const BlasBufferClaim&) = delete;
  BlasBufferClaim& operator=(const BlasBufferClaim&) = delete;
};

}  // namespace lowdim::detail
