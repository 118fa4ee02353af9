# Builds a C++ and a C program without CMake. PKG_CONFIG_PATH must name the folder of lowdim.pc.
VPATH := $(dir $(MAKEFILE_LIST))../..
LOWDIM := $(shell pkg-config --cflags --libs lowdim)
# The loader must find a shared lowdim outside the system's folders.
LOWDIM += -Wl,-rpath,$(shell pkg-config --variable=libdir lowdim)

all: unroll apply_model

unroll: cpp/unroll.cpp
	$(CXX) -std=c++20 $(CXXFLAGS) $(LDFLAGS) $< $(LOWDIM) -o $@

apply_model: c/apply_model.c
	$(CC) -std=c99 $(CFLAGS) $(LDFLAGS) $< $(LOWDIM) -o $@
