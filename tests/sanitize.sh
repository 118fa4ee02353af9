#!/usr/bin/env bash
# The checks that each need a build of their own; all of them by default.
#   thread   the tests of the thread pool, under ThreadSanitizer
#   address  the library by Clang and without BLAS; the C++ tests and Python's contract tests, under
#            AddressSanitizer and UndefinedBehaviorSanitizer, with Eigen's assertions on
#   aarch64  the C++ tests, cross-compiled, under qemu-user
#   eigen5   the library, its tests and the installed example with Eigen 5 and without warnings;
#            EIGEN5 names the prefix of an installed one, or else micromamba fetches it
set -euo pipefail
cd "$(dirname "$0")/.."
export CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=$(getconf _NPROCESSORS_ONLN)
clang=${CLANG:-clang++-19}

need() {
  command -v "$1" >/dev/null || { echo "$1 is missing. On Debian: apt-get install $2" >&2; exit 2; }
}

check_thread() {
  need "$clang" "clang-19 libclang-rt-19-dev"
  CXX=$clang CXXFLAGS="-fsanitize=thread -O1 -g" \
    cmake -S . -B build/thread -DCMAKE_BUILD_TYPE=None -DLOWDIM_BUILD_TESTS=ON
  cmake --build build/thread --target lowdim_pool_tests
  TSAN_OPTIONS=die_after_fork=0:halt_on_error=1 build/thread/tests/cpp/lowdim_pool_tests
}

check_address() {
  need "$clang" "clang-19 libclang-rt-19-dev"
  local runtime sanitizers="-fsanitize=address,undefined -fno-sanitize=vptr"
  export UBSAN_OPTIONS=${UBSAN_OPTIONS:-halt_on_error=1}
  runtime=$("$clang" -print-file-name="libclang_rt.asan-$(uname -m).so")
  export LDFLAGS="$sanitizers -shared-libasan -Wl,-rpath,$(dirname "$runtime")"
  CXX=$clang CXXFLAGS="$sanitizers -O1 -g1 -D_GLIBCXX_ASSERTIONS" \
    make build VENV=build/address-venv BUILD=build/address \
    MORE="-Ccmake.build-type=None -Ccmake.define.LOWDIM_USE_BLAS=OFF"
  ctest --test-dir build/address --output-on-failure --parallel "$CMAKE_BUILD_PARALLEL_LEVEL"
  # Python keeps memory until it ends. Without the C++ library loaded first, nothing can be thrown.
  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 LOWDIM_LIBRARY=build/address/liblowdim.so \
    LD_PRELOAD="$runtime $("$clang" -print-file-name=libstdc++.so)" \
    build/address-venv/bin/python -m pytest --numprocesses=auto --capture=sys \
    -k "(contract or useless or storage or vector_kernels) and not (memory or leak or copy_of)"
}

check_aarch64() {
  need aarch64-linux-gnu-g++ g++-aarch64-linux-gnu
  need qemu-aarch64 qemu-user
  CXX=aarch64-linux-gnu-g++ cmake -S . -B build/aarch64 -DCMAKE_SYSTEM_NAME=Linux \
    -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_FLAGS_RELEASE="-O2 -DNDEBUG -w" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu" \
    -DLOWDIM_BUILD_TESTS=ON -DLOWDIM_BUILD_LIBRARY=OFF
  cmake --build build/aarch64
  ctest --test-dir build/aarch64 --output-on-failure --parallel "$CMAKE_BUILD_PARALLEL_LEVEL"
}

check_eigen5() {
  local prefix=${EIGEN5:-$PWD/build/eigen5-prefix}
  [ -d "$prefix" ] || micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge 'eigen>=5'
  export Eigen3_ROOT=$prefix
  CXXFLAGS="-O1 -Werror" cmake -S . -B build/eigen5 -DCMAKE_BUILD_TYPE=None -DLOWDIM_BUILD_TESTS=ON
  grep -q "^Eigen3_DIR:PATH=$prefix" build/eigen5/CMakeCache.txt || { echo "$prefix holds no Eigen." >&2; exit 2; }
  cmake --build build/eigen5 -- -k 0
  ctest --test-dir build/eigen5 --output-on-failure --parallel "$CMAKE_BUILD_PARALLEL_LEVEL"
}

for name in ${*:-thread address aarch64 eigen5}; do
  ("check_$name")
done
