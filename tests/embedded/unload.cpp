// Loads and unloads the plugin again and again, and forks in between: unload PLUGIN
#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "../cpp/serving/application.hpp"

namespace {

void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "failed: %s\n", claim);
  std::exit(1);
}

}  // namespace

int main(int, char** arguments) {
  using lowdim::test::library_threads;
  for (int round = 0; round < 3; ++round) {
    void* plugin = dlopen(arguments[1], RTLD_NOW | RTLD_LOCAL);
    if (plugin == nullptr) require(false, dlerror());
    require(reinterpret_cast<bool (*)()>(dlsym(plugin, "work"))(), "the plugin works");
    require(library_threads() == 2, "the library has started its workers");
    reinterpret_cast<void (*)()>(dlsym(plugin, "finish"))();
    require(dlclose(plugin) == 0, "the plugin closes");
    require(library_threads() == 0, "no worker is left");

    // The library's handlers for `fork` must not outlive it.
    const pid_t child = fork();
    if (child == 0) _exit(0);
    int status = -1;
    require(waitpid(child, &status, 0) == child && status == 0, "a child can be forked");
  }
}
