// A part of an application that is loaded late, and brings the library with it.
#include <lowdim/core/parallel.hpp>
#include <lowdim/manifold/isomap.hpp>

extern "C" LOWDIM_API bool work() {
  const lowdim::Matrix<double> x = lowdim::Matrix<double>::Random(600, 3);
  const lowdim::Context context{.threads = 3, .cancelled = [] { return false; }};
  return lowdim::isomap<double>(x, {}, context).embedding.allFinite();
}

extern "C" LOWDIM_API void finish() { lowdim::stop_threads(); }
