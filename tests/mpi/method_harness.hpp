// For the tests of the methods on cells.
#pragma once

#include "tests/common/scratch_folder.hpp"
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {

/// A scratch folder of rank 0 that all ranks know.
struct common_folder {
    std::optional<test::scratch_folder> own;
    std::string path;

    common_folder() {
        if (rank_in() == 0) path = own.emplace().path();
        path.resize(4096);
        MPI_Bcast(path.data(), static_cast<int>(path.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
        path.resize(path.find('\0'));
    }
};

/// Operators are made once for all the tests of a process. The first call is collective.
inline const std::string& common_cache() {
    static const common_folder folder;
    return folder.path;
}

/// The promise with the check off, and with a far field that does some of the work.
inline report expect_by_far_field(const scene& input, std::initializer_list<double> tols, options settings,
                                  const dealer& deal = {}) {
    const scene_judge exact(input, 100, deal);
    settings.check = 0;
    settings.cache = common_cache();
    scene_solution found;
    for (const double tol : tols) {
        SCOPED_TRACE(testing::Message() << "tol " << tol);
        settings.tol = tol;
        found = solve_scene(input, settings, deal);
        exact.expect_promise(found.fields, tol);
        EXPECT_EQ(found.summary.method, settings.method);
        EXPECT_GT(found.summary.interactions.m2l, 0);
    }
    return found.summary;
}

}  // namespace halofmm::test
