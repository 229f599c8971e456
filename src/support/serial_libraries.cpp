#include "src/support/serial_libraries.hpp"

#include <array>
#include <cstdint>
#include <mutex>

#include "src/support/threads/openmp.hpp"

// Weak, so those of the libraries that are not linked are null.
// NOLINTBEGIN(readability-redundant-declaration): a unity build may have seen OpenBLAS's cblas.h
extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int);
[[gnu::weak]] int flexiblas_get_num_threads();
[[gnu::weak]] void flexiblas_set_num_threads(int);
[[gnu::weak]] int MKL_Get_Max_Threads();
[[gnu::weak]] void MKL_Set_Num_Threads(int);
[[gnu::weak]] std::int64_t bli_thread_get_num_threads();
[[gnu::weak]] void bli_thread_set_num_threads(std::int64_t);
[[gnu::weak]] int fftw_planner_nthreads();
[[gnu::weak]] void fftw_plan_with_nthreads(int);
}
// NOLINTEND(readability-redundant-declaration)

namespace halofmm {
namespace {

using thread_counts = std::array<std::int64_t, 4>;

template <class Count>
Count exchange_count(Count (*get)(), void (*set)(Count), std::int64_t wanted) {
    if (get == nullptr || set == nullptr) return 1;
    const Count before = get();
    if (before != wanted) set(static_cast<Count>(wanted));
    return before;
}

thread_counts exchange_counts(const thread_counts& wanted) {
    return {exchange_count(openblas_get_num_threads, openblas_set_num_threads, wanted[0]),
            exchange_count(flexiblas_get_num_threads, flexiblas_set_num_threads, wanted[1]),
            exchange_count(MKL_Get_Max_Threads, MKL_Set_Num_Threads, wanted[2]),
            exchange_count(bli_thread_get_num_threads, bli_thread_set_num_threads, wanted[3])};
}

std::mutex blas_mutex;
int blas_users = 0;
thread_counts hosts_counts;

}  // namespace

// OpenBLAS's own setter may change OpenMP's setting too, so that is saved first and restored last.
serial_blas::serial_blas() : hosts_team_(threads::exchange_openmp_threads(1)) {
    const std::scoped_lock lock(blas_mutex);
    if (blas_users++ == 0) hosts_counts = exchange_counts({1, 1, 1, 1});
}

serial_blas::~serial_blas() {
    const std::scoped_lock lock(blas_mutex);
    if (--blas_users == 0) exchange_counts(hosts_counts);
    threads::exchange_openmp_threads(hosts_team_);
}

serial_fftw::serial_fftw()
    : hosts_count_(exchange_count(fftw_planner_nthreads, fftw_plan_with_nthreads, 1)) {}

serial_fftw::~serial_fftw() { exchange_count(fftw_planner_nthreads, fftw_plan_with_nthreads, hosts_count_); }

}  // namespace halofmm
