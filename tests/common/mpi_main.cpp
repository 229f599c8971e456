// main() for tests that run on every rank. Rank 0 prints as usual; the others print only their failures.
#include <gtest/gtest.h>
#include <mpi.h>

#include <iostream>
#include <sstream>

namespace {

class failure_printer : public testing::EmptyTestEventListener {
public:
    explicit failure_printer(int rank) : rank_(rank) {}

private:
    void OnTestStart(const testing::TestInfo& test) override {
        test_ = std::string(test.test_suite_name()) + '.' + test.name();
    }

    void OnTestPartResult(const testing::TestPartResult& result) override {
        if (!result.failed()) return;
        std::ostringstream text;  // one write, so that the ranks' lines do not mix
        text << "[  FAILED  ] " << test_ << " on rank " << rank_ << '\n' << result;
        std::cerr << text.str();
    }

    int rank_;
    std::string test_;
};

}  // namespace

int main(int argc, char** argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    testing::InitGoogleTest(&argc, argv);

    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank != 0) {
        auto& listeners = testing::UnitTest::GetInstance()->listeners();
        delete listeners.Release(listeners.default_result_printer());
        listeners.Append(new failure_printer(rank));
    }

    int status = RUN_ALL_TESTS();
    if (!GTEST_FLAG_GET(list_tests) && testing::UnitTest::GetInstance()->test_to_run_count() == 0) {
        std::cerr << "The filter matches no test.\n";
        status = 1;
    }
    MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    MPI_Finalize();
    return status;
}
