// Each rank works in a folder with its own copy of the files, so that it can watch which of them it opens.
#include <hdf5.h>
#include <sys/inotify.h>

#include <cstring>

#include "src/io/descriptor.hpp"
#include "src/support/hdf5/hdf5.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

/// The paths and widths of the datasets that hold x, y, z and q.
using dataset_layout = std::vector<std::pair<std::string, hsize_t>>;

class virtual_datasets : public shared_files, public testing::WithParamInterface<dataset_layout> {
protected:
    static constexpr int rows_in_part = 4;
    static constexpr int parts_a_rank = 2;

    virtual_datasets() {
        const std::string own = path(std::to_string(rank));
        std::filesystem::create_directory(own);
        std::filesystem::current_path(own);
        for (int part = 0; part < parts; ++part) write_part(part);
        write_whole();
    }
    ~virtual_datasets() override { std::filesystem::current_path(before_); }

    static std::string name_of(int part) { return "part" + std::to_string(part) + ".hdf5"; }

    /// Every number is that of its row in the whole.
    static void write_part(int part) {
        const auto file = hdf5::file::create(name_of(part));
        for (const auto& [name, width] : GetParam()) {
            std::vector<double> values;
            for (int row = 0; row < rows_in_part; ++row)
                values.insert(values.end(), width, part * rows_in_part + row);
            file.create_dataset(name, hdf5::number_type::float64, {std::ssize(values)}).write(values);
        }
    }

    void write_whole() const {
        const hdf5::handle file(H5Fcreate("whole.hdf5", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
        const hdf5::handle links(H5Pcreate(H5P_LINK_CREATE));
        H5Pset_create_intermediate_group(links.get(), 1);
        for (const auto& [name, width] : GetParam()) {
            const std::array<hsize_t, 2> shape{static_cast<hsize_t>(parts) * rows_in_part, width};
            const std::array<hsize_t, 2> count{rows_in_part, width};
            const hsize_t size = rows_in_part * width;
            const hdf5::handle whole(H5Screate_simple(width > 1 ? 2 : 1, shape.data(), nullptr));
            const hdf5::handle source(H5Screate_simple(1, &size, nullptr));
            const hdf5::handle creation(H5Pcreate(H5P_DATASET_CREATE));
            for (int part = 0; part < parts; ++part) {
                const std::array<hsize_t, 2> start{part * count[0], 0};
                H5Sselect_hyperslab(whole.get(), H5S_SELECT_SET, start.data(), nullptr, count.data(),
                                    nullptr);
                H5Pset_virtual(creation.get(), whole.get(), name_of(part).c_str(), name.c_str(),
                               source.get());
            }
            const hdf5::handle made(H5Dcreate2(file.get(), name.c_str(), H5T_IEEE_F64LE, whole.get(),
                                               links.get(), creation.get(), H5P_DEFAULT));
            EXPECT_GE(made.get(), 0);
        }
    }

    static std::set<std::string> opened_during(const std::function<void()>& work) {
        const io::descriptor watch(::inotify_init1(IN_NONBLOCK));
        EXPECT_GE(::inotify_add_watch(watch.get(), ".", IN_OPEN), 0);
        work();
        std::vector<char> events(1 << 20);
        const auto size = ::read(watch.get(), events.data(), events.size());
        std::set<std::string> names;
        inotify_event event{};
        for (std::int64_t at = 0; at < size; at += sizeof event + event.len) {
            std::memcpy(&event, &events[at], sizeof event);
            if (event.len > 0) names.insert(&events[at + sizeof event]);
        }
        return names;
    }

    const int rank = io::rank_in(comm);
    const int parts = parts_a_rank * io::ranks_in(comm);

private:
    std::filesystem::path before_ = std::filesystem::current_path();
};

TEST_P(virtual_datasets, are_read_from_the_files_with_a_ranks_own_rows_alone) {
    io::table share;
    const auto opened =
        opened_during([&] { share = io::read_table(comm, "whole.hdf5", particle_columns()); });
    EXPECT_EQ(opened, (std::set<std::string>{"whole.hdf5", name_of(2 * rank), name_of(2 * rank + 1)}));
    std::vector<double> expected;
    for (int row = 0; row < parts * rows_in_part; ++row) expected.insert(expected.end(), 4, row);
    EXPECT_EQ(gathered(share), expected);
}

TEST_P(virtual_datasets, are_refused_on_every_rank_for_any_one_faulty_file) {
    for (int part = 0; part < parts; ++part) {
        std::filesystem::remove(name_of(part));
        EXPECT_TRUE(mentions(refusal_of("whole.hdf5"), "are in " + name_of(part) + ", which is absent"));
        hdf5::file::create(name_of(part)).close();
        EXPECT_TRUE(mentions(refusal_of("whole.hdf5"), name_of(part) + " lacks "));
        write_part(part);
    }
}

INSTANTIATE_TEST_SUITE_P(snapshot_and_table, virtual_datasets,
                         testing::Values(dataset_layout{{"PartType1/Coordinates", 3},
                                                        {"PartType1/Masses", 1}},
                                         dataset_layout{{"x", 1}, {"y", 1}, {"z", 1}, {"q", 1}}));

}  // namespace
}  // namespace halofmm::test
