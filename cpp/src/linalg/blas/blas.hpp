#pragma once

namespace lowdim::detail {

// BLAS and LAPACK with Fortran's conventions. Each entry that is null has a slower stand-in.
struct BlasTable {
  template <class T>
  using Gemm = void(const char* trans_a, const char* trans_b, const int* m, const int* n,
                    const int* k, const T* alpha, const T* a, const int* lda, const T* b,
                    const int* ldb, const T* beta, T* c, const int* ldc);
  using Syevr = void(const char* jobz, const char* range, const char* uplo, const int* n, double* a,
                     const int* lda, const double* vl, const double* vu, const int* il,
                     const int* iu, const double* abstol, int* m, double* w, double* z,
                     const int* ldz, int* isuppz, double* work, const int* lwork, int* iwork,
                     const int* liwork, int* info);
  using Gesdd = void(const char* jobz, const int* m, const int* n, double* a, const int* lda,
                     double* s, double* u, const int* ldu, double* vt, const int* ldvt,
                     double* work, const int* lwork, int* iwork, int* info);

  using Tpqrt = void(const int* m, const int* n, const int* l, const int* nb, double* a,
                     const int* lda, double* b, const int* ldb, double* t, const int* ldt,
                     double* work, int* info);

  const char* provider = "Eigen";
  Gemm<float>* sgemm = nullptr;
  Gemm<double>* dgemm = nullptr;
  Syevr* dsyevr = nullptr;
  Gesdd* dgesdd = nullptr;
  Tpqrt* dtpqrt = nullptr;
  // For a linked BLAS that has threads of its own. Python controls those of SciPy's.
  int (*get_threads)() = nullptr;
  void (*set_threads)(int) = nullptr;
};

// Filled once, while the library or the extension loads.
extern constinit BlasTable blas_table;

// Holds BLAS to one thread while any of these exists: we call it from our own threads, and its
// rounding would depend on its thread count.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
};

}  // namespace lowdim::detail
