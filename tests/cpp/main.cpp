#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdio>

#include "lowdim/core/error.hpp"
#include "lowdim/linalg/configuration.hpp"

int main(int argc, char** argv) {
  try {
    std::printf("instruction set: %s\n", lowdim::configuration().instruction_set.c_str());
  } catch (const lowdim::InvalidArgument& lacking) {
    std::puts(lacking.what());
    return 77;  // CTest reports a skip.
  }
  return doctest::Context(argc, argv).run();
}
