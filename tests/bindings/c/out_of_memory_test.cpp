// std::bad_alloc becomes a status, wherever it comes from.
#include <atomic>
#include <cstdlib>

#include "tests/bindings/c/c_harness.hpp"

namespace {

std::atomic<std::size_t> most_bytes{SIZE_MAX};

template <class Call>
halofmm_status with_allocations_up_to(std::size_t bytes, Call call) {
    most_bytes = bytes;
    const halofmm_status status = call();
    most_bytes = SIZE_MAX;
    return status;
}

}  // namespace

// GCC must not see free() meet the result of new.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
    void* memory = bytes <= most_bytes ? std::malloc(std::max<std::size_t>(bytes, 1)) : nullptr;
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
}
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
    return std::malloc(bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

namespace halofmm::test {

TEST(c_out_of_memory, on_one_rank_fails_all_and_leaves_the_solver_usable) {
    const scene input = charges_in_a_cube();
    const c_solver fmm("laplace");
    fmm.place(input);
    const std::vector<std::int64_t> zeros(100);
    std::vector<int> owners(dealer{}(input.positions).size());
    const std::size_t limit = is_last_rank() ? 512 : SIZE_MAX;
    const auto in_the_binding = [&] { return halofmm_evaluate_many(fmm, 100, zeros.data(), nullptr); };
    const auto in_the_solver = [&] { return halofmm_owners(fmm, std::ssize(owners), owners.data()); };
    expect_success(in_the_solver());
    expect_shared_failure(with_allocations_up_to(limit, in_the_binding), "out of memory", HALOFMM_ERROR);
    expect_shared_failure(with_allocations_up_to(limit, in_the_solver), "out of memory", HALOFMM_ERROR);
    fmm.expect_promise(input);
}

TEST(c_out_of_memory, is_reported_without_any_memory) {
    halofmm_solver* fmm = nullptr;
    const auto create = [&] { return halofmm_create(MPI_COMM_WORLD, "laplace", 0, nullptr, &fmm); };
    expect_shared_failure(with_allocations_up_to(0, create), "out of memory", HALOFMM_ERROR);
    EXPECT_EQ(fmm, nullptr);
}

}  // namespace halofmm::test
