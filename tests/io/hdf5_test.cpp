#include "src/support/hdf5/hdf5.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <sys/stat.h>

#include "src/io/datasets.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

using hdf5_files = shared_files;

TEST_F(hdf5_files, hold_attributes_and_rows) {
    on_root([&] {
        hdf5::file file = hdf5::file::create(path("a.h5"));
        file.set_attribute("text", "replaced");
        file.set_attribute("text", "<\"ε\">");
        file.create_group("a/b").set_attribute("counts", std::array<std::uint32_t, 2>{1, 4000000000});
        file.create_dataset("a/rows", hdf5::number_type::float32, {3, 2})
            .write(std::vector{0, 1, 2, 3, 4, 5});
        file.close();
    });
    const hdf5::file file = hdf5::file::open(path("a.h5"));
    EXPECT_EQ(file.text_attribute("text"), "<\"ε\">");
    EXPECT_EQ(file.open_group("a/b").attributes<double>("counts"), std::vector<double>({1, 4e9}));
    EXPECT_EQ(file.open_group("a").dataset_names(), io::names{"rows"});
    EXPECT_FALSE(file.has("b/rows"));

    std::vector<double> rows(4);
    file.open_dataset("a/rows").read(rows, 1);
    EXPECT_EQ(rows, std::vector<double>({2, 3, 4, 5}));
    EXPECT_TRUE(mentions(thrown_by<error>([&] { file.open_dataset("a/rows").read(rows, 2); }), "do not fit"));
    EXPECT_TRUE(mentions(thrown_by<error>([&] { return file.open_group("a/b").attribute<int>("counts"); }),
                         "a.h5: a/b: the attribute counts cannot be read: it has 2 elements"));
}

TEST_F(hdf5_files, leave_the_hosts_error_handler_alone) {
    H5E_auto2_t usual = nullptr;
    void* usual_data = nullptr;
    H5Eget_auto2(H5E_DEFAULT, &usual, &usual_data);
    int calls = 0;
    H5Eset_auto2(
        H5E_DEFAULT, [](hid_t, void* count) { return ++*static_cast<int*>(count); }, &calls);

    EXPECT_EQ(thrown_by<error>([&] { hdf5::file::open(path("absent")); }),
              path("absent") + ": cannot be read as HDF5: No such file or directory");
    EXPECT_EQ(calls, 0);
    EXPECT_LT(H5Fclose(-1), 0);
    EXPECT_EQ(calls, 1);
    H5Eset_auto2(H5E_DEFAULT, usual, usual_data);
}

TEST_F(hdf5_files, take_datasets_in_shares) {
    const int rank = io::rank_in(comm);
    io::table share{{"x", "y", "z", "id"}};
    for (int i = 0; i < (rank == 1 ? 0 : 17000 + rank); ++i)
        share.values.insert(share.values.end(), {0.1 * i, -1.0 * rank, 1e300, 0x1p53 - i});
    io::dataset_share ids = io::dataset_of("Type/IDs", share, 3, 1);
    ids.whole_numbers = true;
    io::write_datasets(
        comm, path("a.h5"), {io::dataset_of("Type/Places", share, 0, 3), ids, {"None", 0, 3, nullptr}},
        [](const hdf5::file& file) { file.create_group("Header").set_attribute("Time", 0.5); });

    const io::table back =
        io::read_datasets(comm, path("a.h5"), {{"Type/Places", {"x", "y", "z"}}, {"Type/IDs", {"id"}}});
    EXPECT_TRUE(gathered(back) == gathered(share));
    io::inspect_hdf5(comm, path("a.h5"), [](const hdf5::file& file) {
        EXPECT_EQ(file.open_group("Header").attribute<double>("Time"), 0.5);
        EXPECT_EQ(file.open_dataset("None").shape(), hdf5::extents({0, 3}));
    });
    EXPECT_TRUE(mentions(thrown_by([&] {
                             io::read_datasets(comm, path("a.h5"), {{"Absent", {"x"}}});
                         }),
                         "Absent: cannot be opened"));
}

TEST_F(hdf5_files, keep_their_room_on_the_disk_while_the_values_are_written) {
    constexpr std::int64_t rows = 1 << 17;
    const io::descriptor probe(::open(save("probe", "").c_str(), O_WRONLY));
    if (::fallocate(probe.get(), 0, 0, 1) != 0) GTEST_SKIP() << "this file system cannot reserve room";
    std::int64_t reserved = -1;
    const auto value = [&](std::size_t row, std::size_t /*column*/) {
        for (const std::string& name : row == 0 ? files_in(folder) : std::set<std::string>{}) {
            struct stat status {};
            if (name.starts_with(".halofmm-") && ::stat(path(name).c_str(), &status) == 0)
                reserved = 512 * status.st_blocks;
        }
        return 1.0;
    };
    io::write_datasets(comm, path("a.h5"), {{"a", root ? std::size_t{rows} : 0, 1, value}}, nullptr);
    EXPECT_TRUE(!root || reserved >= 8 * rows) << reserved;
}

TEST_F(hdf5_files, stay_whole_when_writing_fails) {
    const std::string old = save("a.h5", "old");
    const auto fail = [](const hdf5::file&) { throw std::runtime_error("no header"); };
    EXPECT_EQ(thrown_by<error>([&] { io::write_datasets(comm, old, {}, fail); }), "no header");
    MPI_Barrier(comm);
    EXPECT_EQ(read_file(old), "old");
    EXPECT_EQ(files_in(folder), std::set<std::string>{"a.h5"});
}

TEST_F(hdf5_files, hold_results_as_named_arrays) {
    const auto here = [&](const std::vector<double>& values) {
        return root ? values : std::vector<double>{};
    };
    const io::table points{{"q", "x", "y", "z"}, here({9, 1, 2, 3, 9, 4, 5, 6})};
    const io::table results{{"potential", "gradient_x", "gradient_y", "gradient_z"},
                            here({0.1, 7, 8, 9, 0.2, 10, 11, 12})};
    io::table_output(comm, path("a.hdf5")).write(results, &points);

    for (const std::string& name :
         {path("a.hdf5"), std::string(HALOFMM_SOURCE_DIR "/tests/io/data/table_version_1.hdf5")}) {
        const hdf5::file file = hdf5::file::open(name);
        EXPECT_EQ(file.attribute<int>("format_version"), 1);
        EXPECT_EQ(file.dataset_names(), io::names({"gradient", "position", "potential"}));
        EXPECT_EQ(file.open_dataset("gradient").shape(), hdf5::extents({2, 3}));
        EXPECT_EQ(file.open_dataset("potential").shape(), hdf5::extents({2}));
        EXPECT_EQ(gathered(io::read_table(comm, name, {.wanted = {"z", "potential", "gradient_y"}})),
                  std::vector<double>({3, 0.1, 8, 6, 0.2, 11}));
    }
}

TEST_F(hdf5_files, may_have_a_dataset_for_each_column_but_no_later_version) {
    const io::table share{{"x", "y", "z", "Mass"},
                          root ? std::vector<double>{1, 2, 3, 4} : std::vector<double>{}};
    std::vector<io::dataset_share> datasets;
    for (std::size_t c = 0; c < share.width(); ++c)
        datasets.push_back(io::dataset_of(share.columns[c], share, c, 1));
    io::write_datasets(comm, path("a.h5"), datasets, nullptr);
    EXPECT_EQ(gathered(io::read_table(comm, path("a.h5"), particle_columns())),
              std::vector<double>({1, 2, 3, 4}));

    io::write_datasets(comm, path("a.h5"), datasets, [](const hdf5::file& file) {
        file.set_attribute("format", "halofmm table");
        file.set_attribute("format_version", 2);
    });
    EXPECT_TRUE(mentions(refusal_of(path("a.h5")), "format version 2, which needs a later halofmm"));
}

}  // namespace
}  // namespace halofmm::test
