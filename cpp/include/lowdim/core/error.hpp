#pragma once

#include <stdexcept>

#include "lowdim/core/base.hpp"

namespace lowdim {

/// The base of the library's exceptions.
class LOWDIM_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An array or option that does not fit. The message names it, the fault and the way out.
class LOWDIM_API InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A neighbour graph in several pieces that may not, or cannot, be joined.
class LOWDIM_API DisconnectedGraph : public InvalidArgument {
 public:
  using InvalidArgument::InvalidArgument;
};

/// A solver that has no answer it could verify.
class LOWDIM_API NotConverged : public Error {
 public:
  using Error::Error;
};

/// An array larger than the available memory, refused before it is allocated.
class LOWDIM_API OutOfMemory : public Error {
 public:
  using Error::Error;
};

/// `Context::cancelled` returned true.
class LOWDIM_API Cancelled : public Error {
 public:
  Cancelled() : Error("the computation was cancelled") {}
};

}  // namespace lowdim
