#include "src/support/threads/openmp.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <set>
#include <string>

namespace halofmm::threads {
namespace {

template <class Function>
Function* function_in(void* library, const char* name) {
    return reinterpret_cast<Function*>(dlsym(library, name));
}

/// Python's wheels each bring a libgomp of their own, whose symbols other libraries do not see.
std::vector<std::string> loaded_copies_of_libgomp() {
    std::vector<std::string> paths;
    const auto note = [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
        if (std::string_view(library->dlpi_name).find("libgomp") != std::string_view::npos)
            static_cast<std::vector<std::string>*>(found)->emplace_back(library->dlpi_name);
        return 0;
    };
    dl_iterate_phdr(note, &paths);
    return paths;
}

void add_places(void* library, std::set<int>& cpus) {
    auto* count_places = function_in<int()>(library, "omp_get_num_places");
    auto* count_cpus = function_in<int(int)>(library, "omp_get_place_num_procs");
    auto* list_cpus = function_in<void(int, int*)>(library, "omp_get_place_proc_ids");
    if (count_places == nullptr || count_cpus == nullptr || list_cpus == nullptr) return;
    for (int place = 0; place < count_places(); ++place) {
        cpu_list here(count_cpus(place));
        list_cpus(place, here.data());
        cpus.insert(here.begin(), here.end());
    }
}

}  // namespace

cpu_list openmp_places() {
    constexpr std::array requests{"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"};
    if (std::ranges::none_of(requests, [](const char* name) { return std::getenv(name) != nullptr; }))
        return {};
    std::set<int> cpus;
    add_places(RTLD_DEFAULT, cpus);
    for (const std::string& path : loaded_copies_of_libgomp()) {
        const std::unique_ptr<void, int (*)(void*)> library(dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD),
                                                            dlclose);
        if (library) add_places(library.get(), cpus);
    }
    return {cpus.begin(), cpus.end()};
}

int exchange_openmp_threads(int count) noexcept {
    static auto* const get = function_in<int()>(RTLD_DEFAULT, "omp_get_max_threads");
    static auto* const set = function_in<void(int)>(RTLD_DEFAULT, "omp_set_num_threads");
    if (get == nullptr || set == nullptr) return count;
    const int before = get();
    if (before != count) set(count);
    return before;
}

}  // namespace halofmm::threads
