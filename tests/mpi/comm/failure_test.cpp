// Makes each larger allocation of an evaluation fail in turn, on one rank, on whichever thread it happens.
#include <atomic>
#include <cstdlib>

#include "tests/mpi/scene_harness.hpp"

namespace {

/// Smaller ones are bookkeeping, which does not grow with the particles.
constexpr std::size_t least_failing_bytes = 2048;

/// The allocation that counts this down to zero fails.
std::atomic<long> allocations_left{0};

void* allocate_or_fail(std::size_t bytes, std::size_t alignment) {
    if (bytes >= least_failing_bytes && allocations_left > 0 && --allocations_left == 0)
        throw std::bad_alloc();
    void* memory = nullptr;
    if (posix_memalign(&memory, std::max(alignment, sizeof(void*)), std::max<std::size_t>(bytes, 1)) != 0)
        throw std::bad_alloc();
    return memory;
}

}  // namespace

// Not inlined, or GCC takes the pairs of new and free for a mismatch.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
    return allocate_or_fail(bytes, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t bytes, std::align_val_t alignment) {
    return allocate_or_fail(bytes, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
    return std::malloc(bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
    std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/,
                                       std::align_val_t /*alignment*/) noexcept {
    std::free(memory);
}

namespace halofmm::test {
namespace {

/// Whether `calls` met the failure. All ranks must then have the same error.
template <class Calls>
bool fails_alike(long allocation, Calls calls) {
    std::string message;
    allocations_left = rank_in() == size_of() - 1 ? allocation : 0;
    try {
        calls();
    } catch (const error& e) {
        message = e.what();
    }
    int injected = allocations_left.exchange(0) <= 0 ? 1 : 0;  // two threads may count past zero
    MPI_Bcast(&injected, 1, MPI_INT, size_of() - 1, MPI_COMM_WORLD);
    const std::string where = size_of() > 1 ? " (on rank " + std::to_string(size_of() - 1) + ")" : "";
    EXPECT_EQ(message, injected != 0 ? "out of memory" + where : "") << "allocation " << allocation;
    return injected != 0;
}

void expect_to_survive_each_failure(const scene& input, method way, bool with_subset) {
    solver fmm(
        MPI_COMM_WORLD, input.what,
        {.tol = 1e-2, .method = way, .leaf_size = 16, .threads = 2, .check = 2, .periods = input.periods});
    named_numbers fields;
    const evaluation set = arguments_for(input, fields);
    std::vector<std::int64_t> every_other;
    for (std::int64_t i = 0; with_subset && i < std::ssize(dealer{}(input.positions)); i += 2)
        every_other.push_back(i);
    long allocation = 1;
    const auto calls = [&] {
        place(fmm, input);
        if (with_subset) fmm.set_active(every_other);
        fmm.evaluate(set.strengths, set.results, set.extras);
    };
    while (fails_alike(allocation, calls)) ++allocation;
    EXPECT_GT(allocation, 30);
    fmm.clear_active();
    scene_judge(input, 50).expect_promise(evaluate_scene(fmm, input).fields, 1e-2);
}

}  // namespace

TEST(failure, running_out_of_memory_anywhere_fails_all_ranks_and_leaves_the_solver_usable) {
    expect_to_survive_each_failure(gravity_scene(make_cloud("plummer", 1200), {.softening = 0.01}),
                                   method::solid, true);
    scene cores = vortex_scene(make_cloud("cube", 500), {});
    for (int i = 0; i < 500; ++i) cores.widths.push_back(i % 10 == 0 ? 1 + i / 500.0 : 0.1);
    expect_to_survive_each_failure(cores, method::solid, false);
    scene periodic{make_cloud("cube", 300), laplace{}, {"potential"}, {2, 0.25, 0}};
    expect_to_survive_each_failure(periodic, method::solid, false);
    expect_to_survive_each_failure({make_cloud("cube", 600), laplace{}, {"potential"}}, method::ki_fft,
                                   false);
}

}  // namespace halofmm::test
