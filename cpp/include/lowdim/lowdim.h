/* Serves any saved lowdim model to C99, C++ of any standard, and other languages.
 *
 * A function that returns `int` gives LOWDIM_OK, which is 0, or another of the codes below. After
 * an error, `lowdim_last_error` says what went wrong, and the results hold nothing of use. No
 * exception leaves a function. Any number of threads may use one model at once. Text is UTF-8, and
 * what a model hands out lasts until it is closed. */
#ifndef LOWDIM_H
#define LOWDIM_H

#include <stddef.h>
#include <stdint.h>

#include "lowdim/version.h"

#define LOWDIM_C_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

enum {
  LOWDIM_OK = 0,
  LOWDIM_INVALID_ARGUMENT = 1, /* A null pointer, a wrong size, or an entry such as NaN. */
  LOWDIM_FILE_ERROR = 2,       /* The file is absent, truncated, damaged or newer. */
  LOWDIM_UNSUPPORTED = 3,      /* This model cannot do it, or has no such names. */
  LOWDIM_OUT_OF_MEMORY = 4,
  LOWDIM_FAILED = 5 /* Anything else. */
};

/* A model, or a pipeline of them. */
typedef struct lowdim_model lowdim_model;

/* That of the library which is loaded, such as "0.1.0". */
LOWDIM_C_API const char* lowdim_version(void);

/* The calling thread's last error, or "". It lasts until that thread's next error. */
LOWDIM_C_API const char* lowdim_last_error(void);

/* Opens what C++, Python or the command line has saved; after an error, *model is null. The opening
 * and each later call use at most `max_threads` threads, counting the caller's; 0 allows all. */
LOWDIM_C_API int lowdim_open(const char* path, int max_threads, lowdim_model** model);

/* The same from the bytes of a file, at any alignment. They may be freed afterwards. */
LOWDIM_C_API int lowdim_open_memory(const void* bytes, size_t size, int max_threads,
                                    lowdim_model** model);

/* Frees a model that no call is using. A null pointer is allowed. */
LOWDIM_C_API void lowdim_close(lowdim_model* model);

/* The Python class of the model, or of a pipeline's last step, such as "Isomap". */
LOWDIM_C_API int lowdim_kind(const lowdim_model* model, const char** kind);

/* The columns of a row that goes in. */
LOWDIM_C_API int lowdim_n_features(const lowdim_model* model, int64_t* count);

/* The columns of a transformed row; 0 if the model has no transform. */
LOWDIM_C_API int lowdim_n_outputs(const lowdim_model* model, int64_t* count);

/* 1 if the model has a predict, and else 0. */
LOWDIM_C_API int lowdim_can_predict(const lowdim_model* model, int* answer);

/* The classes that have names; 0 unless the model is a classifier that was fitted in Python. */
LOWDIM_C_API int lowdim_n_classes(const lowdim_model* model, int64_t* count);

/* Both count from 0, and give LOWDIM_UNSUPPORTED if the file has no such names. */
LOWDIM_C_API int lowdim_feature_name(const lowdim_model* model, int64_t feature, const char** name);
LOWDIM_C_API int lowdim_class_name(const lowdim_model* model, int64_t number, const char** name);

/* A feature that held words or categories, as Gower's distance allows, is given as the number of
 * its level. These tell the levels, from 0; a feature of numbers has none. */
LOWDIM_C_API int lowdim_n_levels(const lowdim_model* model, int64_t feature, int64_t* count);
LOWDIM_C_API int lowdim_level_name(const lowdim_model* model, int64_t feature, int64_t number,
                                   const char** name);

/* Maps the rows of x, n_rows x n_features, to those of out, n_rows x n_outputs. Both are row-major
 * and must not overlap, and both widths must be the model's. Either function serves a model of
 * either precision. If the command line saved the model, a NaN stands for its column's mean. */
LOWDIM_C_API int lowdim_transform_f32(const lowdim_model* model, const float* x, int64_t n_rows,
                                      int64_t n_features, float* out, int64_t n_outputs);
LOWDIM_C_API int lowdim_transform_f64(const lowdim_model* model, const double* x, int64_t n_rows,
                                      int64_t n_features, double* out, int64_t n_outputs);

/* Writes n_rows labels: the number of a class, or of a cluster, where below 0 is none; from a
 * detector, -1 for an outlier and else 1. */
LOWDIM_C_API int lowdim_predict_f32(const lowdim_model* model, const float* x, int64_t n_rows,
                                    int64_t n_features, int64_t* labels);
LOWDIM_C_API int lowdim_predict_f64(const lowdim_model* model, const double* x, int64_t n_rows,
                                    int64_t n_features, int64_t* labels);

/* Ends the library's threads, as is needed before it is unloaded. A later call starts new ones. */
LOWDIM_C_API int lowdim_stop_threads(void);

#ifdef __cplusplus
}
#endif

#endif
