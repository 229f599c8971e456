// Where input comes from, and which of its columns are taken.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <future>

#include "src/io/strings.hpp"
#include "tests/io/snapshots.hpp"

namespace halofmm::test {
namespace {

class input : public shared_files {
protected:
    const std::string text = "x y z q\n1 2 3 4\n5 6 7 8\n";
    const std::vector<double> values{1, 2, 3, 4, 5, 6, 7, 8};
};

TEST_F(input, may_be_compressed) {
    const sample particles = sample_of({1, 2, 0, 0, 3, 0});
    EXPECT_EQ(read("a.csv", gzipped(text)), values);
    EXPECT_EQ(read("a.gz", gzipped(text.substr(0, 11)) + gzipped(text.substr(11)) + std::string(5, '\0')),
              values);
    EXPECT_EQ(read("a.npy.gz", gzipped(npy_start("'<f4'", "(2, 4)") + number_bytes<float>(values))), values);
    EXPECT_EQ(read("a.pqr.gz", gzipped("SEQRES\nATOM 1 N ALA 1 1 2 3 4 0")),
              std::vector<double>({1, 2, 3, 4}));
    EXPECT_EQ(read("a.gz", gzipped(gadget_file(particles)), all_columns()), rows_of(particles));

    std::string padded = "1 2 3 4\n";  // several pieces, both packed and unpacked
    for (int line = 0; line < 500; ++line) padded += std::string(10000, ' ') + '\n';
    for (const int level : {Z_NO_COMPRESSION, Z_BEST_SPEED})
        EXPECT_EQ(read("a.gz", root ? gzipped(padded + "5 6 7 8", level) : ""), values);
}

TEST_F(input, that_is_badly_compressed_is_refused) {
    const std::string packed = gzipped(text);
    EXPECT_TRUE(mentions(refusal("a.gz", packed.substr(0, packed.size() - 1)), "a.gz: is cut short"));
    EXPECT_TRUE(
        mentions(refusal("a.gz", std::string(packed).replace(packed.size() - 8, 2, "xx")), "is damaged"));
    EXPECT_TRUE(mentions(refusal("a.gz", packed + "9 9 9 9\n"), "is damaged"));
    EXPECT_TRUE(mentions(refusal("a.gz", gzipped(packed)), "compressed twice"));
    EXPECT_TRUE(mentions(refusal("a.gz", gzipped("")), "is empty"));
    EXPECT_TRUE(mentions(refusal("a.gz", gzipped(text + "1 2 3\n")), "a.gz: line 4: has 3 fields"));
}

/// Of 10 MB, which are several pieces.
std::string long_input(std::string start, const std::string& line) {
    while (start.size() < 10'000'000) start += line;
    return start;
}

TEST_F(input, that_starts_wrongly_is_refused_before_the_rest_is_unpacked) {
    using namespace std::string_literals;
    for (const auto& [start, line, cause] : std::initializer_list<std::array<std::string, 3>>{
             {"", "\0"s, "line 1: holds binary data"},
             {"", "Some words of a book.\n", "line 1: 'Some words of a book.' is neither"},
             {"", "1 2 3 4 5 6\n", "has 6 columns without names"},
             {text, "1 2 3 four\n", "line 4: q is 'four'"},
             {"\x89HDF\r\n\x1A\n", "junk", "HDF5 cannot be read from a pipe"},
             {npy_start("'<f8'", "(9999999, 2)"), "junk", "has 2 columns without names"},
         }) {
        // The fault at the end would be found first, were all of it unpacked.
        EXPECT_TRUE(mentions(refusal("a.gz", root ? gzipped(long_input(start, line)) + "junk" : ""), cause));
    }
    EXPECT_TRUE(mentions(refusal("a.pqr.gz", root ? gzipped(long_input("", "\0"s)) + "junk" : ""),
                         "holds binary data"));
}

TEST_F(input, that_starts_well_is_not_judged_by_the_length_of_its_start) {
    constexpr int count = 160000;
    const sample particles = root ? sample_of({0, count, 0, 0, 0, 0}) : sample{};
    std::string atoms;
    for (std::size_t i = 0; i < particles.size(); ++i) atoms += "ATOM 1 N ALA 1 1.00 2.00 3.00 4.00 0.00\n";
    for (const std::string& bytes :
         {gadget_file(particles), tipsy_file(particles), vtk_file({particles}), atoms,
          npy_of(std::vector<double>(4 * particles.size()), "(160000, 4)")}) {
        EXPECT_EQ(read("a.gz", gzipped(bytes, Z_NO_COMPRESSION)).size(), 4 * count);
    }
}

TEST_F(input, is_unpacked_with_progress_and_within_a_limit) {
    const std::string file =
        save("a.gz", root ? gzipped(long_input("", std::string(999, ' ') + '\n') + text) : "");
    std::vector<double> fractions;
    const auto note = [&](std::string_view /*task*/, double fraction) { fractions.push_back(fraction); };
    EXPECT_EQ(gathered(io::read_table(comm, file, particle_columns(), note)), values);
    if (root) {
        EXPECT_NEAR(fractions.at(0), 0.42, 0.02);  // 4 MiB of 10 MB
        EXPECT_EQ(fractions.back(), 1);
    }

    rlimit usual{};
    ::getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit low{6'000'000, usual.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &low);
    const std::string refused = thrown_by<error>([&] { io::read_table(comm, file, particle_columns()); });
    ::setrlimit(RLIMIT_FSIZE, &usual);
    EXPECT_TRUE(mentions(refused, "a.gz: its unpacked copy needs more than 6 MB"));
}

TEST_F(input, may_be_the_standard_input_of_rank_0) {
    const io::descriptor usual(::dup(STDIN_FILENO));
    const auto feed = [&](const std::string& bytes) {
        const std::string source = save("source", bytes);
        const io::descriptor fed(::open(root ? source.c_str() : "/dev/null", O_RDONLY));
        ::dup2(fed.get(), STDIN_FILENO);
    };
    for (const std::string& bytes : {text, gzipped(utf16(text, false))}) {
        feed(bytes);
        EXPECT_EQ(gathered(io::read_table(comm, "-", particle_columns())), values);
    }
    feed("");
    EXPECT_EQ(refusal_of("-"), "standard input: is empty");
    ::dup2(usual.get(), STDIN_FILENO);
}

TEST_F(input, may_be_a_pipe) {
    std::future<void> writer;
    on_root([&] {
        EXPECT_EQ(::mkfifo(path("pipe").c_str(), 0600), 0);
        writer = std::async(std::launch::async, write_file, path("pipe"), text);
    });
    EXPECT_EQ(gathered(io::read_table(comm, path("pipe"), particle_columns())), values);
}

TEST_F(input, is_copied_into_tmpdir_and_leaves_nothing_there) {
    const std::string packed = save("a.gz", gzipped(text));
    const std::string usual = std::filesystem::temp_directory_path();
    ::setenv("TMPDIR", path("absent").c_str(), 1);
    EXPECT_TRUE(mentions(thrown_by<error>([&] { io::read_table(comm, packed, particle_columns()); }),
                         "absent: a copy of the input cannot be kept there: No such file"));
    ::setenv("TMPDIR", folder.c_str(), 1);
    EXPECT_EQ(gathered(io::read_table(comm, packed, particle_columns())), values);
    EXPECT_EQ(files_in(folder), std::set<std::string>{"a.gz"});
    ::setenv("TMPDIR", usual.c_str(), 1);
}

TEST_F(input, that_cannot_be_read_is_refused) {
    EXPECT_TRUE(mentions(refusal_of(path("absent")), "absent: cannot be read: No such file"));
    EXPECT_TRUE(mentions(refusal_of(folder), "is a folder"));
    EXPECT_TRUE(mentions(refusal_of("/dev/zero"), "is a device"));
    put("table.0", text);
    EXPECT_TRUE(mentions(refusal_of(path("table")), "there is no such file"));
}

TEST_F(input, has_optional_columns_by_name_or_in_an_array_by_place) {
    const auto columns_of = [&](const std::string& bytes) {
        return io::joined(io::read_table(comm, save("a", bytes), all_columns()).columns);
    };
    const auto array_of = [](std::size_t width) {
        return npy_start("'<f4'", "(1, " + std::to_string(width) + ")") + std::string(4 * width, '\0');
    };
    EXPECT_EQ(columns_of(array_of(4)), "x y z q");
    EXPECT_EQ(columns_of(array_of(5)), "x y z q eps");
    EXPECT_EQ(columns_of(array_of(7)), "x y z q vx vy vz");
    EXPECT_EQ(columns_of(array_of(8)), "x y z q vx vy vz eps");
    EXPECT_TRUE(mentions(refusal("a", array_of(6), all_columns()), "has 6 columns without names"));
    const io::column_request targets{
        .wanted = {"x", "y", "z"}, .optional = {{"eps"}}, .also_unnamed = {"x", "y", "z", "q"}};
    EXPECT_EQ(read("a", array_of(4), targets).size(), 3);

    EXPECT_EQ(read("a", "EPS,type,vz,vy,vx,m,z,y,x\n8,star,7,6,5,4,3,2,1", all_columns()), values);
    EXPECT_TRUE(mentions(refusal("a", "x y z m vx vy\n1 2 3 4 5 6", all_columns()),
                         "no column vz, though vx vy vz go together"));
    EXPECT_TRUE(mentions(refusal("a", "-1 1 2 3 4 5 6 7", all_columns()), "has 8 columns without names"));
}

/// All that this process has read so far, by the kernel's count.
std::int64_t bytes_read() {
    const std::string counts = read_file("/proc/self/io");
    return counts.starts_with("rchar: ") ? std::stoll(counts.substr(7)) : -1;
}

TEST_F(input, is_read_in_shares) {
    if (bytes_read() < 0) GTEST_SKIP() << "this system does not count the bytes that a process reads";
    constexpr int rows = 42000;
    std::string lines;
    for (int row = 0; row < rows; ++row) lines += "1.000000000 2.000000000 3.000000000 4.000000000\n";
    const std::string array = npy_start("'<f8'", "(42000, 4)", true) + std::string(rows * 32, '\0');
    const std::string snapshot = root ? gadget_file(sample_of({0, rows, 0, 0, 0, 0})) : "";
    for (const std::string& bytes : {lines, array, snapshot}) {
        const std::string file = save("a", bytes);
        const std::int64_t before = bytes_read();
        EXPECT_EQ(io::read_table(comm, file, all_columns()).rows(), rows / io::ranks_in(comm));
        constexpr std::int64_t for_headers = 1 << 18;
        EXPECT_LT(bytes_read() - before, std::filesystem::file_size(file) / io::ranks_in(comm) + for_headers);
    }
}

}  // namespace
}  // namespace halofmm::test
