/* The version of these headers, for C and C++. */
#ifndef LOWDIM_VERSION_H
#define LOWDIM_VERSION_H

#define LOWDIM_VERSION_MAJOR 0
#define LOWDIM_VERSION_MINOR 1
#define LOWDIM_VERSION_PATCH 0
#define LOWDIM_VERSION_STRING "0.1.0"

#define LOWDIM_VERSION_AT_LEAST(major, minor, patch)                                      \
  (LOWDIM_VERSION_MAJOR * 1000000 + LOWDIM_VERSION_MINOR * 1000 + LOWDIM_VERSION_PATCH >= \
   (major) * 1000000 + (minor) * 1000 + (patch))

#endif
