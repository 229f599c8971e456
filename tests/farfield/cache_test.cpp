#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <halofmm/errors.hpp>

#include "tests/common/scratch_folder.hpp"
#include "tests/farfield/workshop.hpp"

namespace halofmm::farfield {
namespace {

constexpr recipe small_recipe{method::ki_svd, 2};
constexpr const char* small_entry = "coulomb_ki-svd_2.hdf5";

struct visit {
    std::vector<matrix> tables;
    bool was_built;
    std::string notices;
};

visit visit_cache(const std::string& folder, const cell_kernel& kernel = test::coulomb(),
                  const recipe& how = small_recipe) {
    test::workshop shop(folder);
    visit made{shop.store.get(kernel, how).tables, shop.builders.jobs_run > 1, ""};
    for (const std::string& notice : shop.store.notices) made.notices += notice;
    return made;
}

bool same_bits(const visit& a, const visit& b) {
    return std::ranges::equal(a.tables, b.tables, [](const matrix& x, const matrix& y) {
        return x.rows() == y.rows() && agree(x, y, 0);
    });
}

TEST(cache, gives_back_what_was_built_and_keeps_methods_and_orders_apart) {
    const test::scratch_folder folder;
    const std::string cache = folder.path() + "/made/on/demand";
    for (const recipe& how : {small_recipe,
                              {method::ki_svd, 3},
                              {method::ki_fft, 3},
                              {method::chebyshev, 3},
                              {method::chebyshev, 3, false}}) {
        const visit cold = visit_cache(cache, test::coulomb(), how);
        const visit warm = visit_cache(cache, test::coulomb(), how);
        EXPECT_TRUE(cold.was_built);
        EXPECT_FALSE(warm.was_built);
        EXPECT_TRUE(same_bits(cold, warm));
        EXPECT_EQ(cold.notices + warm.notices, "");
    }
    EXPECT_EQ(test::files_in(cache).size(), 5U);
}

TEST(cache, rebuilds_a_damaged_entry_with_a_notice) {
    const test::scratch_folder folder;
    const visit sound = visit_cache(folder.path());
    const std::string file = folder.path() + "/" + small_entry;
    const std::string bytes = test::read_file(file);
    std::vector<std::string> damaged{"", "text", bytes.substr(0, bytes.size() / 2), bytes + "more"};
    for (const std::size_t at : {std::size_t{0}, std::size_t{100}, bytes.size() / 2, bytes.size() - 1})
        damaged.emplace_back(bytes)[at] ^= 1;
    for (const std::string& contents : damaged) {
        test::write_file(file, contents);
        const visit repair = visit_cache(folder.path());
        EXPECT_NE(repair.notices.find(file + " was damaged"), std::string::npos) << repair.notices;
        EXPECT_TRUE(same_bits(repair, sound));
        EXPECT_FALSE(visit_cache(folder.path()).was_built);
    }
}

TEST(cache, rebuilds_an_entry_of_another_kernel_or_recipe_with_a_notice) {
    const test::scratch_folder folder;
    visit_cache(folder.path());
    const visit edited = visit_cache(folder.path(), test::coulomb(1.000001));
    EXPECT_NE(edited.notices.find("stale"), std::string::npos);
    EXPECT_TRUE(same_bits(edited, visit_cache("", test::coulomb(1.000001))));

    visit_cache(folder.path(), test::coulomb(), {method::ki_svd, 3});
    std::filesystem::rename(folder.path() + "/coulomb_ki-svd_3.hdf5", folder.path() + "/" + small_entry);
    EXPECT_NE(visit_cache(folder.path()).notices.find("stale"), std::string::npos);
}

TEST(cache, a_folder_that_cannot_be_written_is_a_notice_unless_writing_is_the_point) {
    const test::scratch_folder folder;
    test::write_file(folder.path() + "/file", "");
    const std::string cache = folder.path() + "/file/below";
    EXPECT_NE(visit_cache(cache).notices.find("was not written"), std::string::npos);
    test::workshop shop(cache);
    shop.store.must_store = true;
    EXPECT_THROW(shop.store.get(test::coulomb(), small_recipe), error);
}

TEST(cache, memory_keeps_only_the_operators_of_the_last_few_evaluations) {
    test::workshop shop;
    const auto jobs_after = [&](int idle_rounds) {
        for (int round = 0; round < idle_rounds; ++round) shop.store.end_round();
        shop.builders.jobs_run = 0;
        shop.store.get(test::coulomb(), small_recipe);
        return shop.builders.jobs_run;
    };
    EXPECT_GT(jobs_after(0), 0);
    EXPECT_EQ(jobs_after(3), 0);
    EXPECT_EQ(jobs_after(3), 0);
    EXPECT_GT(jobs_after(10), 0);
}

TEST(cache, a_name_cannot_leave_the_folder) {
    const test::scratch_folder folder;
    cell_kernel kernel = test::coulomb();
    kernel.name = "../a b";
    visit_cache(folder.path(), kernel);
    EXPECT_EQ(test::files_in(folder.path()), std::set<std::string>{"---a-b_ki-svd_2.hdf5"});
}

TEST(cache, jobs_that_write_and_read_one_entry_at_once_never_see_a_part_of_it) {
    const test::scratch_folder folder;
    const cache_entry entry{folder.path() + "/entry.hdf5", "key"};
    const std::vector<matrix> tables{matrix(2, 2), matrix(300, 300)};
    entry.store(tables);
    std::vector<pid_t> jobs(4);
    for (pid_t& job : jobs) {
        if ((job = fork()) != 0) continue;
        for (int round = 0; round < 15; ++round) {
            entry.store(tables);
            if (entry.load(tables[0]).tables.size() != tables.size()) _exit(1);
        }
        _exit(0);
    }
    for (const pid_t job : jobs) {
        int status = -1;
        waitpid(job, &status, 0);
        EXPECT_EQ(status, 0);
    }
    EXPECT_EQ(test::files_in(folder.path()), std::set<std::string>{"entry.hdf5"});
}

TEST(cache, reads_a_stored_entry_of_version_1) {
    const test::scratch_folder folder;
    std::filesystem::copy(std::string(HALOFMM_TEST_DATA "/version_1/") + small_entry, folder.path());
    test::workshop shop(folder.path());
    const level_operators& stored = shop.store.get(test::coulomb(), small_recipe);
    EXPECT_EQ(shop.builders.jobs_run, 1);
    EXPECT_TRUE(
        agree(probe_errors(*stored.basis, *stored.m2l, shop.pool), visit_cache("").tables.back(), 0.2));
}

}  // namespace
}  // namespace halofmm::farfield
