/* Gives one row to any saved model: apply_model MODEL VALUE...
 * It is C99, and compiles as C++ too. */
#include <lowdim/lowdim.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int status) {
  if (status == LOWDIM_OK) return;
  fprintf(stderr, "%s\n", lowdim_last_error());
  exit(status);
}

static void print_coordinates(const lowdim_model* model, const double* row, int64_t n_features) {
  int64_t n_outputs = 0;
  check(lowdim_n_outputs(model, &n_outputs));
  if (n_outputs == 0) return;
  double* out = (double*)calloc((size_t)n_outputs, sizeof(double));
  check(lowdim_transform_f64(model, row, 1, n_features, out, n_outputs));
  for (int64_t j = 0; j < n_outputs; ++j) printf("%.17g%c", out[j], j + 1 < n_outputs ? ' ' : '\n');
  free(out);
}

static void print_label(const lowdim_model* model, const double* row, int64_t n_features) {
  int64_t label = 0;
  const char* name = NULL;
  const int status = lowdim_predict_f64(model, row, 1, n_features, &label);
  if (status == LOWDIM_UNSUPPORTED) return;
  check(status);
  if (lowdim_class_name(model, label, &name) == LOWDIM_OK) {
    printf("class %s\n", name);
  } else {
    printf("label %lld\n", (long long)label);
  }
}

int main(int count, char** arguments) {
  if (count < 3) {
    fprintf(stderr, "usage: apply_model MODEL VALUE...\n");
    return 1;
  }
  const int n_features = count - 2;
  double* row = (double*)calloc((size_t)n_features, sizeof(double));
  if (row == NULL) return 1;
  for (int j = 0; j < n_features; ++j) row[j] = strtod(arguments[j + 2], NULL);

  lowdim_model* model = NULL;
  const char* kind = NULL;
  check(lowdim_open(arguments[1], /* max_threads */ 1, &model));
  check(lowdim_kind(model, &kind));
  printf("%s, served by lowdim %s\n", kind, lowdim_version());
  print_coordinates(model, row, n_features);
  print_label(model, row, n_features);
  lowdim_close(model);
  free(row);
  return 0;
}
