#include <sys/resource.h>
#include <sys/stat.h>

#include <cmath>
#include <csignal>
#include <future>
#include <limits>

#include "src/io/draft.hpp"
#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

namespace fs = std::filesystem;

class output : public shared_files {
protected:
    /// Rank 1's share is empty, and the others' take several messages.
    static std::string bytes_of(int rank) { return std::string(rank == 1 ? 0 : 1500000 + rank, 'a' + rank); }

    void write_shares(const io::output_file& file) const {
        file.write("head", [&](const io::byte_sink& sink) { sink(bytes_of(io::rank_in(comm))); });
    }

    [[nodiscard]] std::string all_shares() const {
        std::string bytes = "head";
        for (int rank = 0; rank < io::ranks_in(comm); ++rank) bytes += bytes_of(rank);
        return bytes;
    }
};

TEST_F(output, tables_read_back_exactly) {
    using limits = std::numeric_limits<double>;
    io::table share{{"x", "y", "z", "q"}, {limits::max(), -limits::min(), limits::denorm_min(), 0.1}};
    for (int i = 0; i < 4000 * io::rank_in(comm) + 8000; ++i) {
        share.values.push_back(std::ldexp(std::sin(i + io::rank_in(comm)), i % 1200 - 600));
    }
    for (const char* name : {"a.csv", "a.npy", "a.hdf5"}) {
        io::table_output(comm, path(name)).write(share);
        EXPECT_TRUE(gathered(io::read_table(comm, path(name), particle_columns())) == gathered(share))
            << name;
    }
}

TEST_F(output, tables_have_the_documented_bytes) {
    const io::table share{{"a", "b"}, root ? std::vector<double>{0.1, -2, 1e300, 0} : std::vector<double>{}};
    io::table_output(comm, path("a.csv")).write(share);
    EXPECT_EQ(read_file(path("a.csv")), "a,b\n0.1,-2\n1e+300,0\n");

    io::table_output(comm, path("a.npy")).write(share);
    const std::string bytes = read_file(path("a.npy"));
    EXPECT_EQ(bytes.size(), 128 + 4 * sizeof(double));
    EXPECT_TRUE(bytes.starts_with(std::string("\x93NUMPY\x01\x00\x76\x00", 10) +
                                  "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }"));
}

TEST_F(output, replaces_the_file_behind_a_link_and_keeps_its_mode) {
    const std::string target = save("target", "old");
    on_root([&] {
        fs::permissions(target, fs::perms::owner_read | fs::perms::owner_write);
        fs::create_symlink("target", path("link"));
    });
    write_shares(io::output_file(comm, path("link")));
    EXPECT_TRUE(read_file(target) == all_shares());
    EXPECT_TRUE(fs::is_symlink(path("link")));
    EXPECT_EQ(fs::status(target).permissions(), fs::perms::owner_read | fs::perms::owner_write);
    EXPECT_TRUE(io::would_replace(path("link"), folder + "/./target"));
    EXPECT_FALSE(io::would_replace(path("link"), path("other")));
}

TEST_F(output, leaves_the_old_file_whole_when_one_rank_fails) {
    const io::output_file file(comm, save("out", "old"));
    const auto fail_on_last_rank = [&](const io::byte_sink& sink) {
        sink("new");
        if (io::rank_in(comm) + 1 == io::ranks_in(comm)) throw std::runtime_error("disk on fire");
    };
    EXPECT_EQ(thrown_by<error>([&] { file.write("", fail_on_last_rank); }), "disk on fire");
    MPI_Barrier(comm);
    EXPECT_EQ(read_file(path("out")), "old");
    EXPECT_EQ(files_in(folder), std::set<std::string>{"out"});
}

// NFS clients cache names, and would open the published file under a name that came again. Each rank drafts
// in turn in one folder, as successive runs do.
TEST_F(output, never_gives_two_drafts_one_name) {
    constexpr int drafts = 20;
    std::set<std::string> names;
    for (int rank = 0; rank < io::ranks_in(comm); ++rank) {
        for (int i = 0; i < drafts; ++i) {
            std::string name;
            if (rank == io::rank_in(comm)) {
                io::draft file(MPI_COMM_SELF, path("out"));
                name = file.hidden_path();
                if (i % 2 == 0) file.publish();
            }
            io::broadcast(comm, rank, name);
            EXPECT_TRUE(name.starts_with(fs::canonical(folder).string() + "/.halofmm-")) << name;
            names.insert(name);
        }
    }
    EXPECT_EQ(names.size(), drafts * io::ranks_in(comm));
}

TEST_F(output, streams_into_a_pipe_in_rank_order) {
    std::future<std::string> received;
    on_root([&] {
        EXPECT_EQ(::mkfifo(path("pipe").c_str(), 0600), 0);
        received = std::async(std::launch::async, read_file, path("pipe"));
    });
    write_shares(io::output_file(comm, path("pipe")));
    on_root([&] { EXPECT_TRUE(received.get() == all_shares()); });
}

TEST_F(output, reports_a_full_device_on_every_rank) {
    if (!fs::is_character_file("/dev/full")) GTEST_SKIP() << "this system has no /dev/full";
    EXPECT_TRUE(
        mentions(thrown_by<error>([&] { write_shares(io::output_file(comm, "/dev/full")); }), "No space"));
}

TEST_F(output, knows_of_a_full_disk_before_the_work) {
    const io::table_output file(comm, path("a.npy"));
    file.check_room(1000, 4);
    EXPECT_TRUE(mentions(thrown_by<error>([&] { file.check_room(std::size_t{1} << 52, 4); }),
                         "there is no room for"));
    MPI_Barrier(comm);
    EXPECT_TRUE(files_in(folder).empty());
}

// A limit on the size of files stands in for a disk that fills up.
TEST_F(output, destroys_nothing_when_the_disk_fills) {
    const io::table share{{"x", "y", "z", "q"}, std::vector<double>(400000, 0.125)};
    rlimit usual{};
    ::getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit small{1 << 20, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    for (const std::string name : {"a.csv", "a.npy", "a.hdf5", "a.vtu"}) {
        const io::table_output file(comm, save(name, "old"));
        ::setrlimit(RLIMIT_FSIZE, &small);
        const std::string message = thrown_by<error>([&] { file.write(share); });
        ::setrlimit(RLIMIT_FSIZE, &usual);
        EXPECT_TRUE(mentions(message, "File too large"));
        EXPECT_EQ(read_file(path(name)), "old");
    }
    std::signal(SIGXFSZ, handler);
    MPI_Barrier(comm);
    EXPECT_EQ(files_in(folder).size(), 4);
}

TEST_F(output, is_refused_before_anything_is_written) {
    const auto refusal_for = [&](const std::string& name) {
        return thrown_by([&] { io::table_output(comm, name); });
    };
    EXPECT_TRUE(mentions(refusal_for(path("absent/a.csv")), "cannot be written: No such file"));
    EXPECT_TRUE(mentions(refusal_for(path("absent/")), "cannot be written"));
    EXPECT_TRUE(mentions(refusal_for(folder), "cannot be written: Is a directory"));
    EXPECT_TRUE(mentions(refusal_for(path(std::string(300, 'a'))), "too long"));
    EXPECT_TRUE(mentions(refusal_for(path("a.csv.gz")), "the formats written are"));
    MPI_Barrier(comm);
    EXPECT_TRUE(files_in(folder).empty());
}

}  // namespace
}  // namespace halofmm::test
