// What a host program may have done to the process that it shares with us.
#include <p8est.h>

#include <cfenv>

#include "tests/mpi/harness.hpp"

namespace halofmm::test {

// p4est aborts if a check of its own fails, and with it the test.
TEST(host, may_start_and_end_p4est_while_a_solver_lives) {
    const cloud input = make_cloud("plummer", 3000);
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-3});
    const auto step = [&] {
        fmm.set_sources(dealer{}(input.positions));
        judge(input).expect_promise(evaluate(fmm, input), 1e-3);
    };
    step();
    EXPECT_LT(p4est_package_id, 0);
    sc_init(MPI_COMM_WORLD, 0, 0, nullptr, SC_LP_SILENT);
    p4est_init(nullptr, SC_LP_SILENT);
    const int hosts_package = p4est_package_id;
    step();
    EXPECT_EQ(p4est_package_id, hosts_package);
    sc_finalize();
    step();
}

TEST(host, may_trap_floating_point_exceptions) {
    const cloud input = make_cloud("cube", 3000);
    constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    std::feclearexcept(FE_ALL_EXCEPT);
    if (feenableexcept(traps) < 0) GTEST_SKIP() << "this CPU has no floating-point traps";
    const solution found = solve(input, {.threads = 2});
    EXPECT_EQ(fedisableexcept(traps), traps);
    judge(input).expect_promise(found, 1e-6);
}

}  // namespace halofmm::test
